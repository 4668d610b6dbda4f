"""The public names and their arguments are a promise.

public_interface.txt may gain names and optional arguments. Nothing in it may go or change.
"""

import inspect
from pathlib import Path

import pytest

import workbench as wb

SPACES = ["wb", "wb.views", "wb.laws", "wb.derive", "wb.stability", "wb.survivability"]
PINNED = Path(__file__).with_name("public_interface.txt").read_text(encoding="utf-8").splitlines()


def found(name):
    thing = wb
    for part in name.split(".")[1:]:
        thing = getattr(thing, part)
    return thing


def arguments(thing):
    signature = inspect.signature(thing)
    bare = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def public_names():
    return [f"{space}.{name}" for space in SPACES for name in found(space).__all__]


def test_the_names_are_the_pinned_ones():
    names = [line.partition("(")[0] for line in PINNED]
    assert sorted(public_names()) == sorted(n for n in names if n.rpartition(".")[0] in SPACES)


def test_the_arguments_are_the_pinned_ones():
    for line in PINNED:
        name, bracket, _ = line.partition("(")
        thing = found(name)
        assert name + (arguments(thing) if bracket else "") == line


@pytest.mark.parametrize("name", [name for name in public_names() if name not in SPACES])
def test_each_has_an_example(name):
    assert ">>>" in found(name).__doc__
