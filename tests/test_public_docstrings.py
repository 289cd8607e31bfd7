"""Everything that gelhpc exports explains itself: with a sentence, its arguments, what it returns, and an example."""

import doctest
import inspect
import re
from operator import attrgetter

import pytest

import gelhpc

EXPORTED = {name: getattr(gelhpc, name) for name in gelhpc.__all__ if callable(getattr(gelhpc, name))}
ON_SIMULATIONS = [
    *(f"Results.{name}" for name in ("radial_profile", "trajectory", "frames", "average")),
    *("Frame.nearest_image", "Frame.unfolded"),
]
EXPORTED |= {name: attrgetter(name)(gelhpc) for name in ("Results.figure", *ON_SIMULATIONS)}
FUNCTIONS = [name for name, exported in EXPORTED.items() if inspect.isfunction(exported)]
#: Their examples would simulate or serve, so doctest may skip the call.
NOT_RUN = {"export", "dashboard", "doctor", "Frame", *ON_SIMULATIONS}


def docstring(name):
    return inspect.cleandoc(EXPORTED[name].__doc__ or "")


def entries(name, heading):
    """Return the names that a section of the docstring describes."""
    section = docstring(name).partition(f"\n{heading}:\n")[2].partition("\n\n")[0]
    return re.findall(r"^    \**(\w+): \S", section, re.MULTILINE)


@pytest.mark.parametrize("name", EXPORTED)
def test_a_docstring_begins_with_a_sentence_and_has_an_example_that_runs(name):
    assert re.fullmatch(r"[A-Z].+\.", docstring(name).splitlines()[0])
    examples = doctest.DocTestParser().get_examples(docstring(name).partition("\nExample:\n")[2])
    assert examples
    assert name in NOT_RUN or any(example.want and not example.options.get(doctest.SKIP) for example in examples)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_each_argument_and_what_it_returns(name):
    arguments = [argument for argument in inspect.signature(EXPORTED[name]).parameters if argument != "self"]
    assert entries(name, "Args") == arguments
    assert "\nReturns:\n" in docstring(name)


@pytest.mark.parametrize("name", ["Estimate", "Frame", "Results"])
def test_a_class_describes_each_field(name):
    assert set(inspect.signature(EXPORTED[name]).parameters) <= set(entries(name, "Attributes"))
