"""Tells what kind of table the user has passed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ._errors import Error
from ._frames import Arrow, Frame, Lists, Polars, Stream
from ._libraries import is_a, optional
from ._pandas import Pandas


def frame_of(table: Any, columns: Sequence[str] | None) -> Frame:
    """The table as it is now, whatever becomes of it later."""
    if is_a(table, "pandas", "Series") or is_a(table, "polars", "Series"):
        table = table.to_frame()
    if is_a(table, "polars", "LazyFrame"):
        table = table.collect()
    is_stream = hasattr(table, "__arrow_c_stream__")
    if columns is not None and (is_stream or isinstance(table, Mapping) or is_a(table, "pandas", "DataFrame")):
        raise Error("this table names its columns itself", hint="leave `columns` out, which is for a list of rows")
    if is_a(table, "pandas", "DataFrame"):
        return Pandas(table)
    if is_a(table, "polars", "DataFrame"):
        return Polars(table)
    if is_stream:
        # A stream may flow only once, and cleaning needs the table again.
        arrow = optional("pyarrow")
        try:
            return Stream(table) if arrow is None else Arrow(arrow.RecordBatchReader.from_stream(table).read_all())
        except arrow.ArrowException as error:
            raise Error(f"cannot read the table: {error}", hint="pass a whole table, not one column of it") from error
    if isinstance(table, Mapping):
        for name, cells in table.items():
            if isinstance(cells, (str, bytes)) or not isinstance(cells, Iterable):
                raise Error(f"column `{name}` is no list", hint="give each column a list with one value for each row")
        return Lists(table.keys(), table.values())
    if isinstance(table, (str, bytes)) or not isinstance(table, Iterable):
        hint = "pass a frame, a dictionary of columns or a list of rows; `load_table` reads a file"
        raise Error(f"a {type(table).__name__} is no table", hint=hint)
    return _rows(list(table), columns)


def _rows(rows: list[Any], columns: Sequence[str] | None) -> Lists:
    if rows and all(isinstance(row, Mapping) for row in rows):
        names = columns or list(dict.fromkeys(name for row in rows for name in row))
        return Lists(names, ([row.get(name) for row in rows] for name in names))
    for number, row in enumerate(rows, 1):
        if isinstance(row, (str, bytes, Mapping)) or not hasattr(row, "__len__"):
            raise Error(
                f"row {number} is a {type(row).__name__}", hint="give all the rows as tuples, or as dictionaries"
            )
        columns = columns or getattr(row, "_fields", None) or [str(column + 1) for column in range(len(row))]
        if len(row) != len(columns):
            hint = "give each row one value for each column"
            raise Error(f"row {number} has {len(row)} values, for {len(columns)} columns", hint=hint)
    return Lists(columns or [], ([row[position] for row in rows] for position in range(len(columns or []))))
