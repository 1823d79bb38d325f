import pytest

from adapters.formats.tables.delimited import MAX_ROW_CHARACTERS
from tests.support.importing import read, refusal, saved

METERS = "type,asset,time,hours\n"
FAILURES = "type,asset,time,component,mode,note\n"


def meters(*cells, separator=";"):
    """A table of one reading for each (time, hours)."""
    rows = [("type", "asset", "time", "hours"), *(("meter", "a", *pair) for pair in cells)]
    return "".join(separator.join(row) + "\n" for row in rows)


def failure(day, note=""):
    return f"failure,a,2025-01-{day:02},lidar,DD,{note}\n"


@pytest.mark.parametrize(("witness", "month_and_day"), [("13/02/2025", "02-01"), ("02/13/2025", "01-02")])
def test_a_later_row_settles_day_and_month(tmp_path, witness, month_and_day):
    times = read(saved(tmp_path, meters(("01/02/2025", "1"), (witness, "2")))).column("time")
    assert sorted(times) == [f"2025-{month_and_day}T00:00:00Z", "2025-02-13T00:00:00Z"]


@pytest.mark.parametrize(("witness", "value"), [("7,5", 1234), ("7.5", 1.234)])
def test_a_later_row_settles_the_decimal_mark(tmp_path, witness, value):
    path = saved(tmp_path, meters(("2025-01-01", "1.234"), ("2025-01-02", witness)))
    assert set(read(path).column("hours")) == {value, 7.5}


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([("01/02/2025", "1")], ["line 2", "2025-02-01 (--date-order dmy)", "2025-01-02 (--date-order mdy)"]),
        ([("2025-01-01", "1,234")], ["line 2", "1234.0 (--decimal point)", "1.234 (--decimal comma)"]),
        ([("2025-01-01", "1.234")], ["line 2", "--decimal"]),
        ([("13/01/2025", "1"), ("01/02/2025", "2"), ("01/14/2025", "3")], ["uses both", "--date-order"]),
        ([("2025-01-01", "1.5"), ("2025-01-02", "2,5"), ("2025-01-03", "1,234")], ["uses both", "--decimal"]),
    ],
)
def test_what_can_be_read_two_ways_stops_the_import_even_with_skip_bad(tmp_path, rows, words):
    message = refusal(saved(tmp_path, meters(*rows)), skip_bad=True)
    assert all(word in message for word in words), message


def test_a_point_in_a_comma_separated_file_is_decimal_with_a_warning(tmp_path):
    reading = read(saved(tmp_path, meters(("2025-01-01", "1.234"), separator=",")))
    assert reading.column("hours") == [1.234]
    assert "--decimal comma" in reading.warnings


@pytest.mark.parametrize("header", ["type,asset,time,hours", "type,asset,time,hours,note"])
def test_an_unquoted_decimal_comma_is_a_bad_row(tmp_path, header):
    row = "meter,a,2025-01-01,12,5" + "," * header.endswith("note")
    assert "line 2: the row has" in refusal(saved(tmp_path, f"{header}\n{row}\n"))


def test_a_backslash_is_no_escape_and_a_quoted_cell_may_span_lines(tmp_path):
    text = FAILURES + failure(1, "left\\") + failure(2, '"one,\ntwo"') + failure(3, '5" pipe') + "failure,b\n"
    reading = read(saved(tmp_path, text), skip_bad=True)
    assert reading.column("note") == ["left\\", "one,\ntwo", '5" pipe']
    assert reading.findings.bad_rows[0][0].endswith("line 6")


@pytest.mark.parametrize("last_note", ["", 'cut to 12"'])
def test_a_stray_quote_swallows_no_rows(tmp_path, last_note):
    text = FAILURES + failure(1, '"loose') + failure(2) + failure(3, last_note) + failure(4)
    reading = read(saved(tmp_path, text), skip_bad=True)
    assert [time[8:10] for time in reading.column("time")] == ["02", "03", "04"]
    [rejected] = reading.rejects
    assert rejected.place.endswith("line 2")
    assert "never closed" in rejected.reason
    assert rejected.failure_report


def test_joined_exports_and_comments_are_read(tmp_path):
    text = FAILURES + failure(1) + "# second export\n\ufeff" + FAILURES.upper() + failure(2) + "\x1a"
    assert len(read(saved(tmp_path, text)).events) == 2


def test_a_second_header_in_another_order_stops_the_import(tmp_path):
    text = FAILURES + failure(1) + "type,component,time,asset,mode,note\nfailure,lidar,2025-01-02,a,DD,\n"
    assert "line 3: this is a second header" in refusal(saved(tmp_path, text), skip_bad=True)


def test_rows_that_sorting_moved_above_the_header_are_not_taken_for_a_title(tmp_path):
    text = "Failures,2025\n" + failure(1) + FAILURES + failure(2)
    message = refusal(saved(tmp_path, text))
    assert "line 2: this row of data stands above the header" in message
    assert "line 1" not in message


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "it is empty"),
        ("Typ,Asset,Time\nmeter,a,2025-01-01\n", "no column named 'type'"),
        ("Vehicle,Hours\n7,5\n", "--map"),
        ("type,asset,date,hours\nmeter,a,2025-01-01,5\n", "no column named 'time'"),
        ("type,asset,time,hours,Hours\n", "columns 4 and 5 are both named 'hours'"),
        ("<html><table></table></html>", "save it as xlsx or CSV"),
        (b"\x1f\x8b\x08\x00", "gzip"),
        (METERS + "x" * (MAX_ROW_CHARACTERS + 1), "line 2: the row is longer than the limit"),
        (METERS + "meter,a,2025-01-01," + "1" * 200_000, "line 2: a cell is longer than the limit"),
        (METERS + "meter,3.20117E+11,2025-01-01,5\n", "last digits are lost"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_refusal_names_the_file_and_the_cause(tmp_path, content, words):
    message = refusal(saved(tmp_path, content))
    assert words in message
    assert "log.csv" in message


def test_a_named_encoding_is_used(tmp_path):
    path = saved(tmp_path, (METERS + "meter,Погрузчик,2025-01-01,5\n").encode("cp1251"))
    assert "--encoding" in refusal(path)
    assert read(path, encoding="cp1251").column("asset") == ["Погрузчик"]
