"""What calamine leaves out of xlsx and ods sheets: cells in error, and the zeros that a format shows.

It gives both `#DIV/0!` and a formula that was never calculated as an empty cell, and the serial number 007,
kept as 7 with the format 000, as 7.
"""

import posixpath
import re
from collections.abc import Iterator
from itertools import product
from xml.etree.ElementTree import Element, iterparse, parse
from zipfile import ZipFile

from adapters.formats.tables.table import Unreadable
from analysis.errors import InputError

MAX_SHEET_CELLS = 20_000_000

Corrections = dict[tuple[int, int], str | Unreadable]
"""By row and column, both from 0."""

_ZEROS = re.compile("0{2,30}")
_PADDED = re.compile(r"0\d+", re.ASCII)
_REFERENCE = re.compile(r"([A-Z]{1,3})(\d+)")
_UNCALCULATED = Unreadable("the cell's formula has no saved result; open the workbook and save it again")


def corrections(archive: ZipFile, sheet: str) -> Corrections:
    names = archive.namelist()
    if "xl/workbook.xml" in names:
        return dict(_xlsx_corrections(archive, sheet))
    return dict(_ods_corrections(archive, sheet)) if "content.xml" in names else {}


def _check_extent(rows: int, columns: int) -> None:
    if rows * columns > MAX_SHEET_CELLS:
        raise InputError(f"it spans more than the limit of {MAX_SHEET_CELLS:,} cells; save it as CSV")


def _error(text: str | None) -> Unreadable:
    return Unreadable(f"the cell holds the error {(text or '')[:20]}".strip())


def _xlsx_corrections(archive: ZipFile, sheet: str) -> Iterator[tuple[tuple[int, int], str | Unreadable]]:
    widths = _zero_padding_by_style(archive)
    row = last_row = last_column = -1
    for _, element in iterparse(archive.open(_sheet_part(archive, sheet))):
        if not element.tag.endswith("}row"):
            continue
        namespace = element.tag.removesuffix("row")
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            reference = _REFERENCE.fullmatch(cell.get("r", ""))
            column = _column_index(reference[1]) if reference else column + 1
            if len(cell):
                last_row, last_column = max(last_row, row), max(last_column, column)
                if correction := _xlsx_cell(cell, namespace, widths):
                    yield (row, column), correction
        _check_extent(last_row + 1, last_column + 1)
        element.clear()


def _xlsx_cell(cell: Element, namespace: str, widths: dict[str, int]) -> str | Unreadable | None:
    kind, value = cell.get("t", "n"), cell.findtext(namespace + "v")
    if kind == "e":
        return _error(value)
    if kind != "n":
        return None
    if not value:
        return None if cell.find(namespace + "f") is None else _UNCALCULATED
    width = widths.get(cell.get("s", ""), 0)
    return value.zfill(width) if len(value) < width and value.isdigit() else None


def _column_index(letters: str) -> int:
    index = 0
    for letter in letters:
        index = index * 26 + ord(letter) - ord("A") + 1
    return index - 1


def _sheet_part(archive: ZipFile, sheet: str) -> str:
    sheets = parse(archive.open("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
    links = {entry.get("name"): _attributes(entry)["id"] for entry in sheets}
    relationships = parse(archive.open("xl/_rels/workbook.xml.rels")).iterfind("{*}Relationship")
    targets = {entry.get("Id"): entry.get("Target", "") for entry in relationships}
    return posixpath.normpath(posixpath.join("/xl", targets[links[sheet]])).lstrip("/")


def _zero_padding_by_style(archive: ZipFile) -> dict[str, int]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = parse(archive.open("xl/styles.xml"))
    codes = {entry.get("numFmtId"): entry.get("formatCode", "") for entry in styles.iterfind("{*}numFmts/*")}
    used = (codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/*"))
    return {str(index): len(code) for index, code in enumerate(used) if _ZEROS.fullmatch(code)}


def _ods_corrections(archive: ZipFile, sheet: str) -> Iterator[tuple[tuple[int, int], str | Unreadable]]:
    row, last_column, wanted = 0, 0, False
    for event, element in iterparse(archive.open("content.xml"), ("start", "end")):
        if event == "start" and element.tag.endswith("}table"):
            row, wanted = 0, _attributes(element).get("name") == sheet
        elif event == "end" and element.tag.endswith("}table-row"):
            rows = range(row, row + int(_attributes(element).get("number-rows-repeated", 1)))
            for columns, cell in _filled_cells(element) if wanted else ():
                last_column = max(last_column, columns.stop)
                _check_extent(rows.stop, last_column)
                if correction := _ods_cell(cell):
                    yield from ((position, correction) for position in product(rows, columns))
            row = rows.stop
            element.clear()


def _filled_cells(row: Element) -> Iterator[tuple[range, Element]]:
    columns = range(0)
    for cell in row:
        repeats = int(_attributes(cell).get("number-columns-repeated", 1))
        columns = range(columns.stop, columns.stop + repeats)
        if len(cell):
            yield columns, cell


def _ods_cell(cell: Element) -> str | Unreadable | None:
    kinds = {value for key, value in cell.items() if key.endswith("}value-type")}
    shown = cell.findtext("{*}p") or ""
    if "error" in kinds:
        return _error(shown)
    exact = (
        _PADDED.fullmatch(shown) and "float" in kinds and float(shown) == float(_attributes(cell)["value"])
    )
    return shown if exact else None


def _attributes(element: Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}
