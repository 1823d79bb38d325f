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

ZEROS = re.compile("0{2,30}")
_PADDED = re.compile(r"0\d+", re.ASCII)
_REFERENCE = re.compile(r"([A-Z]{1,3})(\d+)")
_UNCALCULATED = Unreadable("the cell's formula has no saved result; open the workbook and save it again")


def markup_corrections(archive: ZipFile) -> dict[str, Corrections]:
    """By sheet. Raises if one is too large to hold, which must be known before calamine tries."""
    names = archive.namelist()
    if "xl/workbook.xml" in names:
        widths = _zero_padding_by_style(archive)
        return {
            sheet: dict(_xlsx_corrections(archive, part, widths, sheet))
            for sheet, part in _sheet_parts(archive).items()
        }
    if "content.xml" in names:
        return _ods_corrections(archive)
    raise InputError("this is no xlsx, xls or ods workbook; unpack it, or save it as one of those")


def _check_extent(sheet: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_SHEET_CELLS:
        raise InputError(
            f"sheet {sheet!r} spans more than the limit of {MAX_SHEET_CELLS:,} cells; save it as CSV"
        )


def error_cell(text: str | None) -> Unreadable:
    return Unreadable(f"the cell holds the error {(text or '')[:20]}".strip())


def _xlsx_corrections(
    archive: ZipFile, part: str, widths: dict[str, int], sheet: str
) -> Iterator[tuple[tuple[int, int], str | Unreadable]]:
    row = last_row = last_column = -1
    for _, element in iterparse(archive.open(part)):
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
        _check_extent(sheet, last_row + 1, last_column + 1)
        element.clear()


def _xlsx_cell(cell: Element, namespace: str, widths: dict[str, int]) -> str | Unreadable | None:
    kind, value = cell.get("t", "n"), cell.findtext(namespace + "v")
    if kind == "e":
        return error_cell(value)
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


def _sheet_parts(archive: ZipFile) -> dict[str, str]:
    sheets = parse(archive.open("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
    links = {entry.get("name", ""): _attributes(entry)["id"] for entry in sheets}
    relationships = parse(archive.open("xl/_rels/workbook.xml.rels")).iterfind("{*}Relationship")
    targets = {entry.get("Id"): entry.get("Target", "") for entry in relationships}
    return {
        sheet: posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
        for sheet, link in links.items()
        if link in targets
    }


def _zero_padding_by_style(archive: ZipFile) -> dict[str, int]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = parse(archive.open("xl/styles.xml"))
    codes = {entry.get("numFmtId"): entry.get("formatCode", "") for entry in styles.iterfind("{*}numFmts/*")}
    used = (codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/*"))
    return {str(index): len(code) for index, code in enumerate(used) if ZEROS.fullmatch(code)}


def _ods_corrections(archive: ZipFile) -> dict[str, Corrections]:
    sheets: dict[str, Corrections] = {}
    row, last_column, sheet = 0, 0, ""
    for event, element in iterparse(archive.open("content.xml"), ("start", "end")):
        if event == "start" and element.tag.endswith("}table"):
            row, last_column, sheet = 0, 0, _attributes(element).get("name", "")
        elif event == "end" and element.tag.endswith("}table-row"):
            rows = range(row, row + int(_attributes(element).get("number-rows-repeated", 1)))
            for columns, cell in _filled_cells(element):
                last_column = max(last_column, columns.stop)
                _check_extent(sheet, rows.stop, last_column)
                if correction := _ods_cell(cell):
                    sheets.setdefault(sheet, {}).update(dict.fromkeys(product(rows, columns), correction))
            row = rows.stop
            element.clear()
    return sheets


def _filled_cells(row: Element) -> Iterator[tuple[range, Element]]:
    columns = range(0)
    for cell in row:
        repeats = int(_attributes(cell).get("number-columns-repeated", 1))
        columns = range(columns.stop, columns.stop + repeats)
        if len(cell) or "value-type" in _attributes(cell):
            yield columns, cell


def _ods_cell(cell: Element) -> str | Unreadable | None:
    kinds = {value for key, value in cell.items() if key.endswith("}value-type")}
    shown = cell.findtext("{*}p") or ""
    if "error" in kinds:
        return error_cell(shown)
    exact = (
        _PADDED.fullmatch(shown) and "float" in kinds and float(shown) == float(_attributes(cell)["value"])
    )
    return shown if exact else None


def _attributes(element: Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}
