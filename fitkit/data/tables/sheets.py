"""Files with named parts that `--sheet` selects: workbooks, TDMS, MATLAB and JSON."""

from fitkit.data.tables.containers.json_files import is_json, json_tables
from fitkit.data.tables.containers.matlab import is_matlab, matlab_tables
from fitkit.data.tables.containers.tdms import is_tdms, tdms_tables
from fitkit.data.tables.layouts.workbook import is_workbook, sheet_named, workbook_tables
from fitkit.data.tables.source import Source
from fitkit.data.tables.table import Table


def has_sheets(source: Source) -> bool:
    content = source.content
    return is_workbook(source) or is_tdms(content) or is_matlab(source) or is_json(content)


def sheet_tables(source: Source, sheet: str | int | None) -> list[Table]:
    """The tables of `sheet`, or of every sheet."""
    if is_workbook(source):
        return workbook_tables(source, sheet)
    if is_tdms(source.content):
        tables = tdms_tables(source)
    else:
        tables = matlab_tables(source) if is_matlab(source) else json_tables(source)
    if sheet is None or not tables:
        return tables
    name = sheet_named(sheet, list(dict.fromkeys(table.sheet for table in tables)), source.name)
    return [table for table in tables if table.sheet == name]
