"""Runs models in-process, from plain values or from the example files."""

import pytest
from pydantic import ValidationError

from adapters.formats.yaml_document import load_yaml
from analysis.errors import InputError
from analysis.models.registry import KINDS
from tests.support.product import EXAMPLES

MODELS = EXAMPLES / "models"


def example(name, **changes):
    """The inputs of an example file; a change to None removes that key."""
    inputs = load_yaml(MODELS / f"{name}.yaml").data | changes
    return {key: value for key, value in inputs.items() if value is not None}


def result_of(inputs, **changes):
    kind = KINDS[inputs["model"]]
    return kind.compute(kind.input_type().model_validate(inputs | changes))


def compute(inputs, **changes):
    return result_of(inputs, **changes).document()


def refusal(inputs, **changes):
    """The message with which a model is refused, whether by validation or while computing."""
    with pytest.raises((InputError, ValidationError)) as caught:
        compute(inputs, **changes)
    return str(caught.value)


def column(rows, key):
    return [row[key] for row in rows]


def by(rows, key):
    return {row[key]: row for row in rows}


def close(expected, rel=1e-5):
    """Relative only: pytest's default absolute tolerance would pass any tiny probability."""
    return pytest.approx(expected, rel=rel, abs=0)
