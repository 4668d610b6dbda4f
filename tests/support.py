"""What many tests need."""

import pytest

import workbench as wb


def close(value, rel=1e-12, nan_ok=False):
    """Equal within a relative error, however small the value is."""
    return pytest.approx(value, rel=rel, abs=0, nan_ok=nan_ok)


def unit(**data):
    """A system of the one element `a`."""
    return wb.Scheme("y = a", default=data)
