"""Tables saved at random give the values that were written, or a refusal; damaged ones never crash."""

import csv
import io
from contextlib import suppress
from datetime import UTC, date, datetime
from decimal import Decimal
from zipfile import ZipFile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import InputError
from tests.support.importing import LOGS, read, saved
from tests.support.workbooks import SUFFIXES, Padded, workbook

HEADER = ("type", "asset", "time", "hours", "note")
DATE_STYLES = {
    "%Y-%m-%dT%H:%M:%SZ": None,
    "%Y/%m/%d %H:%M:%S": None,
    "%d %b %Y %H:%M:%S": None,
    "%B %d, %Y %I:%M:%S %p": None,
    "%d.%m.%Y %H:%M:%S": "dmy",
    "%d/%m/%y %H:%M:%S": "dmy",
    "%d-%m-%y %H:%M:%S": "dmy",
    "%y-%m-%d %H:%M:%S": "ymd",
    "%m/%d/%Y %I:%M:%S %p": "mdy",
    "%m-%d-%Y %H:%M:%S": "mdy",
}
MARKS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " "), (",", "\u202f")]

rows = st.lists(
    st.tuples(
        st.from_regex(r"0{0,3}[1-9][0-9A-Dä]{0,5}", fullmatch=True),
        st.integers(946_684_800, 1_770_000_000),
        st.builds(
            lambda digits, places: Decimal(digits).scaleb(-places), st.integers(0, 10**8), st.integers(0, 4)
        ),
        st.text('ab ,;|\t"\\é', max_size=8),
    ),
    min_size=1,
    max_size=6,
)
dialects = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from(",;\t|"),
        "lineterminator": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    }
)
edits = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.integers(0, 30),
        st.binary(max_size=4)
        | st.sampled_from(
            [b'"', b",", b";", b"\n", b"\0", b"9" * 40, b"-", b"e999", b"\xff\xfe", b"type,asset\n"]
        ),
    ),
    min_size=1,
    max_size=5,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


def damaged(content, changes):
    for share, removed, inserted in changes:
        start = int(share * len(content))
        content = content[:start] + inserted + content[start + removed :]
    return content


def values(reading):
    return sorted((event.series.asset, event.time, event.hours, event.note) for event in reading.events)


@given(
    rows,
    dialects,
    st.sampled_from(list(DATE_STYLES)),
    st.sampled_from(MARKS),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"]),
    st.sampled_from([[], [["Hours, by vehicle"], []]]),
)
def test_no_way_of_saving_gives_a_wrong_value(folder, rows, dialect, date_style, marks, encoding, title):
    decimal, thousands = marks
    text = io.StringIO()
    writer = csv.writer(text, **dialect)
    writer.writerows([*title, HEADER])
    for asset, second, hours, note in rows:
        number = f"{hours:,f}".translate({ord(","): thousands, ord("."): decimal})
        writer.writerow(
            ["meter", asset, datetime.fromtimestamp(second, UTC).strftime(date_style), number, note]
        )
    path = saved(folder, text.getvalue().encode(encoding))
    written = sorted((asset, second, float(hours), note.strip()) for asset, second, hours, note in rows)

    told = read(path, date_order=DATE_STYLES[date_style], decimal="point" if decimal == "." else "comma")
    assert values(told) == written
    try:
        untold = read(path)
    except InputError as error:
        assert "--date-order" in str(error) or "--decimal" in str(error)
    else:
        presumed = (dialect["delimiter"], thousands) == (",", ".") and "--decimal comma" in untold.warnings
        assert values(untold) == written or presumed


@given(edits)
def test_a_damaged_table_is_read_or_refused(folder, changes):
    path = saved(folder, damaged((LOGS / "events.csv").read_bytes(), changes))
    with suppress(InputError):
        reading = read(path, skip_bad=True)
        assert len(reading.events) + len(reading.rejects) == reading.findings.rows


@given(st.sampled_from(HEADER[:4]), st.text(max_size=25) | st.text("0123456789.,:-+/ TZeEapm", max_size=25))
def test_any_cell_gives_an_event_or_a_reject_or_asks_for_an_option(folder, column, cell):
    row = {"type": "meter", "asset": "a", "time": "2025-01-01", "hours": "5", column: cell}
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows([HEADER[:4], row.values()])
    try:
        reading = read(saved(folder, text.getvalue()), skip_bad=True, timezone="Europe/Berlin")
    except InputError as error:
        assert any(words in str(error) for words in ("--date-order", "--decimal", "binary data"))
    else:
        assert reading.events or reading.rejects


@pytest.fixture(scope="module", params=SUFFIXES)
def sound_workbook(request, folder):
    log = [HEADER, *(["meter", Padded(day, 4), date(2025, 1, day), day * 7.5, "x"] for day in range(1, 9))]
    return workbook(folder / f"sound.{request.param}", Log=log)


@given(edits, st.data())
def test_a_damaged_workbook_is_read_or_refused(folder, sound_workbook, changes, data):
    path = folder / f"damaged{sound_workbook.suffix}"
    if path.suffix == ".xls":
        # Overwritten in place, as a shift of the bytes would spoil the container before any cell is read.
        overwrites = [(share, len(inserted), inserted) for share, _, inserted in changes]
        path.write_bytes(damaged(sound_workbook.read_bytes(), overwrites))
    else:
        with ZipFile(sound_workbook) as source, ZipFile(path, "w") as target:
            victim = data.draw(st.sampled_from(source.namelist()))
            for name in source.namelist():
                target.writestr(name, damaged(source.read(name), changes if name == victim else []))
    with suppress(InputError):
        reading = read(path, skip_bad=True)
        assert len(reading.events) + len(reading.rejects) == reading.findings.rows
