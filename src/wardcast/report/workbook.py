"""Frames as an Excel workbook in which text is always text."""

import io
from collections.abc import Mapping
from datetime import datetime

import pandas as pd
import xlsxwriter

MOST_ROWS = 1_048_575
SHARE_WORDS = ("probability", "chance", "coverage", "above_90", "bias")
WIDEST_COLUMN = 70


def workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        # A fixed date makes the same plan the same bytes.
        book.set_properties({"created": datetime(2000, 1, 1)})
        for title, table in sheets.items():
            # What passes Excel's limit on rows goes on in further sheets.
            for part, first in enumerate(range(0, max(len(table), 1), MOST_ROWS), 1):
                if len(table.columns) > 1:
                    _write_sheet(book, title + f" {part}" * (part > 1), table[first : first + MOST_ROWS])
    return content.getvalue()


def _write_sheet(book: xlsxwriter.Workbook, title: str, table: pd.DataFrame) -> None:
    sheet = book.add_worksheet(title)
    heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#E4E8EC"})
    for position, (name, column) in enumerate(table.items()):
        values, width = column.reset_index(drop=True).dropna(), 13
        if pd.api.types.is_datetime64_any_dtype(column):
            write, style = sheet.write_datetime, {"num_format": "yyyy-mm-dd"}
        elif pd.api.types.is_bool_dtype(column):
            write, style = sheet.write_boolean, {}
        elif pd.api.types.is_numeric_dtype(column):
            is_share = any(word in str(name) for word in SHARE_WORDS)
            digits = "0.0%" if is_share else "#,##0" if (values % 1 == 0).all() else "#,##0.00#"
            write, style = sheet.write_number, {"num_format": digits}
        else:
            write, style = sheet.write_string, {"num_format": "@"}
            width = min(max([width, *values.astype(str).str.len()]) + 2, WIDEST_COLUMN)
        cell = book.add_format(style | {"valign": "top", "text_wrap": width == WIDEST_COLUMN})
        sheet.set_column(position, position, width, cell)
        sheet.write_string(0, position, str(name).replace("_", " ").capitalize(), heading)
        for row, value in zip(values.index, values, strict=True):
            if write == sheet.write_string and not isinstance(value, str):
                sheet.write_number(row + 1, position, value)
            else:
                write(row + 1, position, value, cell)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
