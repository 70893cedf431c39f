"""Every public name has a NumPy-style docstring that names each of its parameters."""

import inspect
import re

import griffe
import pytest

import neocores as nc
from docs.parameters import Parameters
from neocores.registry import ALGORITHMS

PUBLIC = {name: getattr(nc, name) for name in nc.__all__}
CLASSES = {name: each for name, each in PUBLIC.items() if inspect.isclass(each)}


def members(owner):
    """The public methods and properties that neocores defines on a class or on its bases."""
    for name in dir(owner):
        member = inspect.getattr_static(owner, name)
        for wrapper in ("__func__", "fget", "func"):
            member = getattr(member, wrapper, member)
        ours = inspect.isfunction(member) and member.__module__.startswith("neocores")
        if ours and not name.startswith("_"):
            yield name, member


FUNCTIONS = {name: each for name, each in PUBLIC.items() if inspect.isfunction(each)}
FUNCTIONS |= {f.__qualname__: f for owner in CLASSES.values() for _, f in members(owner)}


def sections(thing):
    parts = re.split(r"(?m)^([A-Z][A-Za-z ]+)\n-{3,}\n", inspect.getdoc(thing) or "")
    return {"Summary": parts[0].strip()} | dict(zip(parts[1::2], parts[2::2], strict=True))


def entries(section):
    """The names before the colon of each entry that has a description below it."""
    heads = re.findall(r"(?m)^([*\w][*\w, ]*?)(?: : .*)?\n {4}\S", section)
    return {name.strip("* ") for head in heads for name in head.split(",")}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_parameter_is_documented(name):
    found = sections(FUNCTIONS[name])
    assert found["Summary"]
    parameters = inspect.signature(FUNCTIONS[name]).parameters.keys() - {"self", "cls"}
    assert entries(found.get("Parameters", "")) == parameters
    if parameters and FUNCTIONS[name].__annotations__["return"] not in (None, "None"):
        assert found.keys() & {"Returns", "Yields"}


@pytest.mark.parametrize("algorithm", ALGORITHMS.values(), ids=ALGORITHMS)
def test_an_algorithm_has_an_example_a_reference_and_a_public_result(algorithm):
    function = PUBLIC[algorithm.function]
    assert sections(function).keys() >= {"Returns", "Raises", "Examples", "References"}
    assert function.__annotations__["return"] in CLASSES.values()


@pytest.mark.parametrize("name", CLASSES)
def test_every_class_says_what_it_is(name):
    owner = CLASSES[name]
    assert owner.__doc__
    assert not owner.__doc__.startswith(f"{name}(")  # what a dataclass makes up
    if issubclass(owner, nc.Result) or name.endswith(("Summary", "Graph")):
        assert entries(sections(owner).get("Attributes", ""))


def test_the_reference_gives_no_parameter_the_type_or_default_of_another():
    source = '''
        def read(kind: str, on_invalid: str = "error", allow_empty: bool = False):
            """Read.

            Parameters
            ----------
            kind : {"signed", "temporal"}
                Which graph.
            on_invalid, allow_empty
                As elsewhere.
            """
    '''
    with griffe.temporary_visited_package(
        "example",
        {"__init__.py": source},
        docstring_parser="numpy",
        extensions=griffe.load_extensions(Parameters),
    ) as package:
        kind, others = package["read"].docstring.parsed[1].value
    assert (kind.name, kind.default) == ("kind", None)
    assert (others.name, others.annotation, others.default) == (
        "on_invalid, allow_empty",
        None,
        None,
    )
