"""The worksheets of xlsx, xls, xlsb and ODS files."""

import contextlib
import io
import re
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

from microzone import limits
from microzone.errors import InputError
from microzone.messages import Message
from microzone.tables.parts import Part, Sheet, as_cell, check_rows, within_width


def xlsx_parts(content: bytes, label: str) -> list[Part]:
    """Open an xlsx file with openpyxl, which alone tells that a 7 is shown as 007."""
    import openpyxl

    def read(page: Any) -> list[Sheet]:
        with _as_workbook(label):
            page.reset_dimensions()  # some writers state a wrong size
            rows = islice(page.iter_rows(), limits.TABLE_ROWS + 1)
            cells = [within_width([_cell_text(cell) for cell in row], label) for row in rows]
        return [Sheet(list(enumerate(cells, start=1)))]

    with _as_workbook(label):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        return [
            Part(page.title, partial(read, page), is_hidden=page.sheet_state != "visible")
            for page in book.worksheets
        ]


def other_workbook_parts(content: bytes, label: str) -> list[Part]:
    """Open an xls, xlsb or ODS file."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    def read(name: str) -> list[Sheet]:
        with _as_workbook(label):
            page = book.get_sheet_by_name(name)
            check_rows(page.height, label)
            rows = page.to_python(skip_empty_area=False)  # so that rows keep their numbers
            cells = [within_width([as_cell(value) for value in row], label) for row in rows]
        return [Sheet(list(enumerate(cells, start=1)))]

    with _as_workbook(label):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return [
            Part(
                page.name,
                partial(read, page.name),
                is_hidden=page.visible != SheetVisibleEnum.Visible,
            )
            for page in book.sheets_metadata
            if page.typ == SheetTypeEnum.WorkSheet
        ]


@contextlib.contextmanager
def _as_workbook(label: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles, which are not read
            yield
    except InputError:
        raise
    except BaseException as error:
        # Damaged files raise many types, and a panic in calamine is not even an Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(Message("tables.bad_workbook", file=label, reason=str(error))) from None


def _cell_text(cell: Any) -> str:
    if isinstance(cell.value, int) and re.fullmatch(r"00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # shown as 007
    return as_cell(cell.value)
