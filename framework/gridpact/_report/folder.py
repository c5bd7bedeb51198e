"""The files of a result's folder."""

import io
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from gridpact._ground.errors import scratch_space
from gridpact._report.files import csv_bytes, write_files
from gridpact._report.html import report_html
from gridpact._report.text.formatting import plain
from gridpact._results.run import Run
from gridpact._results.saving import saved_files
from gridpact._results.tables import result_tables

_MOST_SHEET_ROWS = 100_000


def save_result(result: Run, folder: Path, excel: bool) -> None:
    """The page, the tables and the result itself. They replace an earlier result's."""
    write_files(
        folder, _readable_files(result, excel) | saved_files(result), "result", replaces_all=True
    )


def redraw(result: Run, folder: Path, excel: bool) -> None:
    """The page and the tables. The saved result is left as it is."""
    write_files(folder, _readable_files(result, excel), "result")


def _readable_files(result: Run, excel: bool) -> dict[str, bytes]:
    tables = result_tables(result)
    files = {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
    files["report.html"] = report_html(result).encode("utf-8", "replace")
    if excel:
        with scratch_space():  # openpyxl keeps each sheet in a temporary file
            files["result.xlsx"] = _workbook(tables)
    return files


def _sheet_name(name: str, taken: list[str]) -> str:
    """Excel allows 31 characters."""
    return name if len(name) <= 31 else f"{name[:27]}~{len(taken)}"


def _workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    book, saved = openpyxl.Workbook(write_only=True), io.BytesIO()

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        text = WriteOnlyCell(sheet, plain(value).plain)
        text.data_type = "s"  # or a name that starts with = would be a formula
        return text

    for name, table in tables.items():
        sheet = book.create_sheet(_sheet_name(name, book.sheetnames))
        sheet.freeze_panes = "A2"
        for letter in "ABCDEFGHIJ":
            sheet.column_dimensions[letter].width = 18
        too_long = [[f"This table has {len(table):,} rows; see {name}.csv."]]
        rows: list[Any] = (
            too_long
            if len(table) > _MOST_SHEET_ROWS
            else [table.columns, *table.itertuples(index=False)]
        )
        try:
            for row in rows:
                sheet.append([cell(sheet, value) for value in row])
            sheet.close()
        except OSError:
            with suppress(Exception):  # or it would fail once more, aloud, when it is collected
                sheet.close()
            raise
    book.save(saved)
    return saved.getvalue()
