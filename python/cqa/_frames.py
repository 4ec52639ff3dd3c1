"""Takes the tables of other libraries in, and makes edited copies of them."""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any


def listed(name: str, values: Iterable[Any]) -> tuple[str, list[Any], bool]:
    """A column of Python objects for the native part, and whether it holds lists or records."""
    values = list(values)
    kinds = tuple(kind for kind in set(map(type, values)) if _is_nested(kind))
    return name, [repr(own) if isinstance(own, kinds) else own for own in values] if kinds else values, bool(kinds)


def _is_nested(kind: type) -> bool:
    return issubclass(kind, (list, tuple, set, frozenset, dict)) or kind.__name__ == "ndarray"


class Frame(ABC):
    """A table of one library. Its columns are of that library too, and are known by their positions."""

    names: list[str]
    columns: list[Any]

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @abstractmethod
    def parts(self) -> list[Any]:
        """What the native part reads: Arrow streams and lists."""

    @abstractmethod
    def sample(self, column: Any) -> Any:
        """A cell that is not missing, as a Python object, if there is one."""

    @abstractmethod
    def gather(self, column: Any, more: list[Any], positions: list[int]) -> Any:
        """The cells at these positions, where `more` follows the column. The type is kept if it can hold them."""

    @abstractmethod
    def assemble(self, columns: list[Any], rows: list[int | None], extra: dict[str, list[Any]]) -> Any:
        """A table of these columns, whose rows stem from those positions, with further columns at its end."""


class Lists(Frame):
    """Columns of Python objects. Its copies are dictionaries of lists."""

    def __init__(self, names: Iterable[Any], columns: Iterable[Iterable[Any]]) -> None:
        self.names, self.columns = [str(name) for name in names], [list(column) for column in columns]

    def parts(self) -> list[Any]:
        return [listed(name, column) for name, column in zip(self.names, self.columns)]

    def sample(self, column: Any) -> Any:
        return next((cell for cell in column if cell is not None), None)

    def gather(self, column: Any, more: list[Any], positions: list[int]) -> Any:
        cells = column + more
        return [cells[position] for position in positions]

    def assemble(self, columns: list[Any], rows: list[int | None], extra: dict[str, list[Any]]) -> Any:
        return {**dict(zip(self.names, columns)), **extra}


class Stream(Lists):
    """A table that can only be read, through Arrow's C stream."""

    def __init__(self, source: Any) -> None:
        super().__init__([], [])
        self.source = source

    def parts(self) -> list[Any]:
        return [self.source]


class Polars(Frame):
    def __init__(self, frame: Any) -> None:
        self.polars, self.frame = sys.modules["polars"], frame.clone()
        self.names, self.columns = list(frame.columns), self.frame.get_columns()

    def parts(self) -> list[Any]:
        # A column of Python objects has no form in Arrow.
        return [listed(own.name, own) if own.dtype == self.polars.Object else own.to_frame() for own in self.columns]

    def sample(self, column: Any) -> Any:
        return next(iter(column.drop_nulls().head(1).to_list()), None)

    def gather(self, column: Any, more: list[Any], positions: list[int]) -> Any:
        polars = self.polars
        if more:
            if column.dtype.is_integer() and any(isinstance(cell, float) for cell in more):
                column = column.cast(polars.Float64)
            try:
                added = polars.Series(column.name, more, dtype=column.dtype)
            except (TypeError, ValueError, OverflowError, polars.exceptions.PolarsError):
                column, added = column.cast(polars.String), polars.Series(column.name, _texts(more), polars.String)
            column = polars.concat([column, added])
        return column.gather(polars.Series(positions, dtype=polars.Int64))

    def assemble(self, columns: list[Any], rows: list[int | None], extra: dict[str, list[Any]]) -> Any:
        return self.polars.DataFrame(columns + [self.polars.Series(name, cells) for name, cells in extra.items()])


class Arrow(Frame):
    def __init__(self, table: Any) -> None:
        self.arrow, self.table = sys.modules["pyarrow"], table
        self.names, self.columns = table.column_names, table.columns

    def parts(self) -> list[Any]:
        return [self.table]

    def sample(self, column: Any) -> Any:
        return next((cell.as_py() for cell in column if cell.is_valid), None)

    def gather(self, column: Any, more: list[Any], positions: list[int]) -> Any:
        arrow = self.arrow
        if arrow.types.is_integer(column.type) and any(isinstance(cell, float) for cell in more):
            column = column.cast(arrow.float64())
        # Arrow cannot take cells from a column of views.
        kind = column.type
        column = column.cast(arrow.large_string()) if str(kind) == "string_view" else column
        try:
            added = [arrow.array(more, column.type)] if more else []
        except (arrow.ArrowException, TypeError, OverflowError):
            kind = arrow.string()
            column, added = column.cast(kind), [arrow.array(_texts(more), kind)]
        whole = arrow.chunked_array(column.chunks + added, column.type)
        return whole.take(arrow.array(positions, arrow.int64())).cast(kind)

    def assemble(self, columns: list[Any], rows: list[int | None], extra: dict[str, list[Any]]) -> Any:
        return self.arrow.table(columns + [self.arrow.array(cells) for cells in extra.values()], [*self.names, *extra])


def _texts(cells: list[Any]) -> list[str | None]:
    return [None if cell is None else str(cell) for cell in cells]
