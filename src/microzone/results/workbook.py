"""The site table as a workbook, with a sheet that explains its columns."""

import io
from datetime import datetime

import xlsxwriter

from microzone.aliases import Json
from microzone.files.columns import Column


def workbook(columns: list[Column], rows: list[Json]) -> bytes:
    """Return an .xlsx in which text is always text, never a formula or a link."""
    content = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(content, options) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # equal results are equal files
        bold = book.add_format({"bold": True, "bottom": 1})
        sheet, legend = book.add_worksheet("sites"), book.add_worksheet("columns")
        legend.write_row(0, 0, ["column", "meaning"], bold)
        legend.set_column(0, 0, 30)
        legend.set_column(1, 1, 100)
        writers = {str: sheet.write_string, bool: sheet.write_boolean}
        for at, column in enumerate(columns):
            sheet.write_string(0, at, column.name, bold)
            legend.write_string(at + 1, 0, column.name)
            legend.write_string(at + 1, 1, column.meaning.replace("`", ""))
            sheet.set_column(
                at, at, 60 if column.name == "reason" else max(12, len(column.name) + 4)
            )
            write = writers.get(column.kind, sheet.write_number)
            for number, row in enumerate(rows, start=1):
                if (value := row[column.name]) not in (None, ""):
                    write(number, at, value)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(rows), len(columns) - 1)
    return content.getvalue()
