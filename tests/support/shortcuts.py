"""What many tests need."""

import pytest

import workbench as wb


def close(value, rel=1e-12, nan_ok=False):
    """Equal within a relative error, however small the value is."""
    return pytest.approx(value, rel=rel, abs=0, nan_ok=nan_ok)


def unit(**data):
    """A system of the one element `a`."""
    return wb.Scheme("y = a", default=data)


def group(size, default=None, **model):
    """A parallel system of `size` elements, which are one common-cause group."""
    names = [f"x{i}" for i in range(size)]
    cause = wb.CommonCause(names, **model)
    return wb.Scheme(
        "y = " + " | ".join(names), default=default or {"q": 0.01}, common_causes=[cause]
    ).system()
