"""What calamine leaves out of xls sheets, as `sheet_markup` finds it for the other workbooks."""

import io
from collections.abc import Iterator
from pathlib import Path

import xlrd

from adapters.formats.tables.sheet_markup import ZEROS, Corrections, error_cell
from adapters.formats.tables.table import Unreadable
from analysis.errors import InputError

HAS_PASSWORD = "the workbook has a password; save a copy without one"

# An xlsx with a password is wrapped in the container of xls, as a stream of this name.
_ENCRYPTED_XLSX = "EncryptedPackage".encode("utf-16-le")


def xls_corrections(path: Path) -> dict[str, Corrections]:
    """By sheet."""
    content = path.read_bytes()
    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error) or _ENCRYPTED_XLSX in content:
            raise InputError(HAS_PASSWORD) from None
        raise
    codes = (book.format_map[style.format_key].format_str or "" for style in book.xf_list)
    widths = {index: len(code) for index, code in enumerate(codes) if ZEROS.fullmatch(code)}
    return {sheet.name: dict(_of_sheet(sheet, widths)) for sheet in book.sheets()}


def _of_sheet(
    sheet: xlrd.sheet.Sheet, widths: dict[int, int]
) -> Iterator[tuple[tuple[int, int], str | Unreadable]]:
    for row, cells in enumerate(sheet.get_rows()):
        for column, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                yield (row, column), error_cell(xlrd.error_text_from_code.get(cell.value))
            elif cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in widths and cell.value.is_integer():
                digits = str(int(cell.value))
                if len(digits) < widths[cell.xf_index] and digits.isdigit():
                    yield (row, column), digits.zfill(widths[cell.xf_index])
