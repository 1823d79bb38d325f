"""Writes workbooks with libraries that the product does not read them with."""

from datetime import date, timedelta
from typing import NamedTuple

import openpyxl
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

SUFFIXES = ("xlsx", "xls", "ods")
DIVISION_BY_ZERO = "#DIV/0!"
_CALC_EXTENSION = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"


class Padded(NamedTuple):
    """A number that its format shows with leading zeros."""

    number: int
    width: int


def workbook(path, **sheets):
    """Each sheet is a list of rows, in which None is an empty cell."""
    {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}[path.suffix](path, sheets)
    return path


def _cells(rows):
    for row, values in enumerate(rows):
        yield from ((row, column, value) for column, value in enumerate(values) if value is not None)


def _xlsx(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row, column, value in _cells(rows):
            if isinstance(value, Padded):
                sheet.cell(row + 1, column + 1, value.number).number_format = "0" * value.width
            else:
                sheet.cell(row + 1, column + 1, value)
    book.save(path)


def _xls(path, sheets):
    book = xlwt.Workbook()
    moment = xlwt.easyxf(num_format_str="dd/mm/yyyy hh:mm")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, column, value in _cells(rows):
            if isinstance(value, Padded):
                sheet.write(row, column, value.number, xlwt.easyxf(num_format_str="0" * value.width))
            elif isinstance(value, timedelta):
                sheet.write(row, column, value / timedelta(days=1), xlwt.easyxf(num_format_str="[h]:mm"))
            elif isinstance(value, date):
                sheet.write(row, column, value, moment)
            elif value == DIVISION_BY_ZERO:
                sheet.row(row).set_cell_error(column, value)
            else:
                sheet.write(row, column, value)
    book.save(str(path))


def _ods(path, sheets):
    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        table = Table(name=name)
        for values in rows:
            row = TableRow()
            for value in values or [None]:
                row.addElement(_ods_cell(value))
            table.addElement(row)
        book.spreadsheet.addElement(table)
    book.save(str(path))


def _ods_cell(value):
    if value is None:
        return TableCell()
    shown = str(value)
    if isinstance(value, Padded):
        cell, shown = TableCell(valuetype="float", value=value.number), str(value.number).zfill(value.width)
    elif isinstance(value, timedelta):
        hours, minutes = divmod(value // timedelta(minutes=1), 60)
        cell = TableCell(valuetype="time", timevalue=f"PT{hours:02}H{minutes:02}M00S")
    elif isinstance(value, date):
        cell = TableCell(valuetype="date", datevalue=value.isoformat())
    elif isinstance(value, bool):
        cell = TableCell(valuetype="boolean", booleanvalue=shown.lower())
    elif isinstance(value, int | float):
        cell = TableCell(valuetype="float", value=value)
    elif value == DIVISION_BY_ZERO:
        # As LibreOffice writes it.
        cell = TableCell(valuetype="string", stringvalue="")
        cell.setAttrNS(_CALC_EXTENSION, "value-type", "error")
    else:
        cell = TableCell(valuetype="string")
    cell.addElement(P(text=shown))
    return cell
