import contextlib
import json
from pathlib import Path
from typing import Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import BaseModel, Field, model_validator
from ruamel.yaml import YAML

from adapters.formats.yaml_document import YamlDocument, load_yaml
from analysis.errors import InputError
from analysis.units import Rate
from tests.support.product import AGV


class Part(BaseModel, extra="forbid"):
    rate: Rate
    mode: Literal["DD", "DU"] = "DD"
    spares: int = Field(0, ge=0)
    codes: list[str] = []

    @model_validator(mode="after")
    def _no_repeats(self):
        if len(set(self.codes)) < len(self.codes):
            raise InputError("a code is repeated", at=("codes",))
        return self


class Plant(BaseModel, extra="forbid"):
    name: str = ""
    parts: dict[str, Literal["ignore"] | Part] = {}


def document(text):
    return YamlDocument(text, Path("plant.yaml"))


def refusal(text):
    with pytest.raises(InputError) as raised:
        document(text).validate(Plant)
    return str(raised.value)


def test_values_agree_with_ruamels_own_loader():
    assert load_yaml(AGV).data == YAML(typ="safe").load(AGV)


def test_scalars_follow_yaml_1_2_and_dates_stay_text():
    text = "[4e-13, no, on, True, ~, 010, 0x1F, 2026-03-01, 12:30, '5', !!str 5]"
    assert document(text).data == [4e-13, "no", "on", True, None, 10, 31, "2026-03-01", "12:30", "5", "5"]


def test_keys_are_text_as_written():
    text = "{007: a, 7: b, 0x1F: c, 1.10: d, true: e, null: f}"
    assert list(document(text).data) == ["007", "7", "0x1F", "1.10", "true", "null"]


def test_a_number_where_text_is_wanted_keeps_its_spelling():
    plant = document("name: 1.10\nparts: {a: {rate: 1, codes: [007, 1e3]}}").validate(Plant)
    assert (plant.name, plant.parts["a"].codes) == ("1.10", ["007", "1e3"])


def test_anchors_and_merges_give_separate_values():
    data = document("a: &base {rate: 1, mode: DU}\nb: {<<: *base, rate: 2}\nc: *base").data
    assert data["b"] == {"rate": 2, "mode": "DU"}
    assert data["c"] == data["a"] and data["c"] is not data["a"]


@given(
    st.dictionaries(
        st.text(max_size=8).filter(lambda key: key != "<<"),
        st.lists(st.none() | st.booleans() | st.integers() | st.text(max_size=8), max_size=3),
        max_size=3,
    )
)
def test_json_is_read_as_json(value):
    assert document(json.dumps(value)).data == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name: a\nparts: {}\nname: b", "line 3: duplicate key 'name', first given on line 1"),
        ("parts:\n\ta: ignore", "line 2: a tab character"),
        ("name: a: b", "line 1: not valid YAML: mapping values are not allowed here; check"),
        ("parts: {a: ignore\nname: b\n", "starts on line 1"),
        ("name: a\n---\nname: b", "line 3: a second YAML document"),
        ("# nothing\n", "plant.yaml: the file is empty"),
        ("name: a\nparts: \x00", "line 2: the control character U+0000"),
        ("name: !!python/name:os.getcwd", "is not supported"),
        ("name: *-lidar", "put text that starts with * in quotes"),
        ("name: &a [*a]", "names no earlier anchor"),
        ('name: "\\ud800"', "half of a surrogate pair"),
        ("? [a]\n: b", "a key must be text"),
        ("%YAML 1.7\n---\nname: a", "not valid YAML"),
        ("- a", "line 1: expected a mapping of keys to values, not a list"),
        ("name: x\nprats: {}", "line 2: prats: unknown key; did you mean 'parts'?"),
        ("parts:\n  a:\n    RATE: 1", "line 3: parts.a.RATE: unknown key; did you mean 'rate'?"),
        ("zzz: 1", "unknown key; expected one of name, parts"),
        ("parts:\n  a: {rate: 2,5e-6}", "a comma ends a value"),
        ("parts:\n  a: {rate:1}", "put a space after the colon"),
        ("parts:\n  a: {mode: DU}", "line 2: parts.a: the key 'rate' is missing"),
        ("parts:\n  a:\n    rate: -1", "line 3: parts.a.rate: a rate cannot be negative"),
        ("parts:\n  a: {rate: 1, mode: XX}", "parts.a.mode: must be 'DD' or 'DU', not 'XX'"),
        ("parts:\n  a: {rate: 1, spares: -1}", "must be at least 0, not -1"),
        ("parts:\n  a: {rate: 1, spares: few}", "expected a whole number, not 'few'"),
        (
            "parts:\n  a:\n    rate: 1\n    codes:\n    - x\n    - [y]",
            "line 6: parts.a.codes.1: expected text",
        ),
        ("parts:\n  a:\n    rate: 1\n    codes: [x, x]", "line 4: parts.a.codes: a code is repeated"),
    ],
)
def test_refusals_name_line_field_and_cause(text, message):
    assert message in refusal(text)
    assert "\n" not in refusal(text)


def test_several_mistakes_are_listed_together():
    first, second = refusal("parts:\n  a: {rate: x}\n  b: {rate: y}").splitlines()
    assert first.startswith("plant.yaml, line 2: parts.a.rate")
    assert second.startswith("plant.yaml, line 3: parts.b.rate")


def test_an_alias_bomb_is_refused():
    lines = ["a0: &a0 [x]", *(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 30))]
    assert "values once aliases are expanded" in refusal("\n".join(lines))


@pytest.mark.parametrize(
    "text",
    [
        "[" * 100_000,
        "- " * 100_000,
        "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(99)),
    ],
    ids=["flow", "block", "aliases"],
)
def test_deep_nesting_is_refused(text):
    assert "more than 64 levels" in refusal(text)


def test_an_error_from_pure_code_gets_its_line():
    with pytest.raises(InputError) as raised, document("name: a\nparts:\n  a: ignore").locating():
        raise InputError("no such part", at=("parts", "a", "absent"))
    assert raised.value.place == "plant.yaml, line 3"


@given(st.text("ab1 \n\t:-[]{},&*!|>'\"#%?<\\", max_size=20))
def test_any_text_gives_values_or_a_refusal(text):
    with contextlib.suppress(InputError):
        assert document(text).data is not None
