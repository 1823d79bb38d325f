import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters.formats import json_stream
from adapters.formats.json_stream import json_entries
from analysis.errors import InputError

VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=30),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=3),
    max_leaves=6,
)


def entries(text, **options):
    return list(json_entries(io.StringIO(text), "log.json", **options))


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ('{"n": 1}\n\n{"n": 2}\n', [1, 3]),
        ('{"n": 1}\n\ufeff{"n": 2}', [1, 2]),
        ('[{"n": 1}, {"n": 2}]', [1, 1]),
        ('[\n {"n": 1},\n {\n  "n": 2\n }\n]\n', [2, 3]),
        ('{\n "n": 1\n}\n{\n "n": 2\n}\n', [1, 4]),
        ('[{"n": 1}]\n[{"n": 2}]\n', [1, 2]),
    ],
)
@pytest.mark.parametrize("by_line", [False, True])
def test_lines_arrays_and_runs_of_objects_give_each_value_with_its_line(text, lines, by_line):
    assert entries(text, by_line=by_line) == [(lines[0], {"n": 1}, ""), (lines[1], {"n": 2}, "")]


@pytest.mark.parametrize(
    ("line", "cause"),
    [('{"n": ', "not JSON"), ("[" * 100_000, "nested deeper"), ("1" * 5000, "too many digits")],
    ids=["cut off", "deep", "long number"],
)
def test_a_broken_line_spoils_only_itself(line, cause):
    first, broken, last = entries(f'{{"n": 1}}\n{line}\n{{"n": 3}}\n')
    assert (first[1], last[1]) == ({"n": 1}, {"n": 3})
    assert broken[0] == 2
    assert cause in broken[2]


@pytest.mark.parametrize("text", ['[\n{"n": 1}\n{"n": 2}]', '[\n{"n": 1},\n{"n": }]', '[\n{"n": 1},\n'])
def test_a_broken_array_is_refused_with_its_line(text):
    with pytest.raises(InputError, match=r"log\.json, line 3: not JSON"):
        entries(text)


@pytest.mark.parametrize("text", ['{}\n{"n": "%s"}\n', '[\n{"n": "%s"}]'])
def test_a_value_over_the_limit_is_refused(monkeypatch, text):
    monkeypatch.setattr(json_stream, "MAX_VALUE_CHARACTERS", 100_000)
    with pytest.raises(InputError, match="line 2: a value is longer than the limit"):
        entries(text % ("x" * 300_000))


@given(st.lists(VALUES, max_size=6), st.sampled_from([None, 1]), st.integers(1, 40))
def test_an_array_reads_as_the_standard_library_reads_it_wherever_the_window_ends(values, indent, window):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_stream, "_CHUNK_CHARACTERS", window)
        assert [value for _, value, _ in entries(json.dumps(values, indent=indent))] == values
