"""Frames of pandas, with their index and their many types."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Any

from ._frames import Frame, Lists, listed
from ._libraries import optional, required


class Pandas(Frame):
    """The levels of the index that have names count as its first columns."""

    def __init__(self, frame: Any) -> None:
        self.pandas = sys.modules["pandas"]
        # Before pandas 3, a shallow copy would follow later changes to the original.
        self.frame = frame = frame.copy(deep=int(self.pandas.__version__.split(".")[0]) < 3)
        named = [(level, name) for level, name in enumerate(frame.index.names) if name is not None]
        self.levels = [level for level, name in named if name not in frame.columns]
        labels = [frame.index.names[level] for level in self.levels] + list(frame.columns)
        self.names = [" ".join(map(str, own)).strip() if isinstance(own, tuple) else str(own) for own in labels]
        self.columns = [frame.index.get_level_values(level).to_series() for level in self.levels]
        self.columns += [frame.iloc[:, position] for position in range(frame.shape[1])]

    def parts(self) -> list[Any]:
        return [self._part(name, column) for name, column in zip(self.names, self.columns)]

    def _part(self, name: str, column: Any) -> Any:
        pandas, arrow, kind = self.pandas, optional("pyarrow"), column.dtype
        inner = kind.categories.dtype if isinstance(kind, pandas.CategoricalDtype) else kind
        if isinstance(inner, (pandas.PeriodDtype, pandas.IntervalDtype)):
            column = column.astype(str).where(column.notna(), None)
        elif pandas.api.types.is_datetime64_dtype(inner):
            # pandas has no type for dates. Like `to_csv`, this takes a column of midnights for one.
            moments = column.astype(inner)
            if moments.equals(moments.dt.normalize()):
                if arrow is not None:
                    return arrow.table([arrow.array(moments, from_pandas=True).cast(arrow.date32())], [name])
                column = moments.dt.date
        # Arrow would force the objects of a mixed column into one type, such as a datetime into a date.
        is_mixed = column.dtype == object and pandas.api.types.infer_dtype(column) != "string"
        if arrow is not None and not is_mixed:
            try:
                return arrow.table([arrow.array(column, from_pandas=True)], [name])
            except (arrow.ArrowException, TypeError):
                pass
        # As one of Python's floats, a narrow one would gain digits.
        is_narrow = column.dtype.kind == "f" and column.dtype.itemsize < 8
        return listed(name, column.to_numpy("float32", na_value=float("nan")) if is_narrow else column.tolist())

    def sample(self, column: Any) -> Any:
        return next(iter(column.dropna().iloc[:1].tolist()), None)

    def gather(self, column: Any, more: list[Any], positions: list[int]) -> Any:
        pandas, column = self.pandas, column.reset_index(drop=True)
        if more:
            if isinstance(column.dtype, pandas.CategoricalDtype):
                known = column.cat.categories
                column = column.cat.add_categories(
                    [*dict.fromkeys(x for x in more if x is not None and x not in known)]
                )
            elif column.dtype.kind in "iu" and any(isinstance(cell, float) for cell in more):
                column = column.astype("Float64" if column.hasnans else "float64")
            elif column.dtype.kind in "iub" and None in more:
                column = column.convert_dtypes()
            # A text would pass for true, or for the number that it spells.
            misfits = column.dtype.kind in "iubf" and any(isinstance(cell, str) for cell in more)
            try:
                added = pandas.Series(more, dtype=object if misfits else column.dtype)
            except (TypeError, ValueError, OverflowError):
                added = pandas.Series(more, dtype=object)
            column = pandas.concat([column.astype(added.dtype), added])
        return column.iloc[positions].reset_index(drop=True)

    def assemble(self, columns: list[Any], rows: list[int | None], extra: dict[str, list[Any]]) -> Any:
        pandas, old = self.pandas, self.frame.index
        own = columns[len(self.levels) :]
        frame = pandas.DataFrame(dict(enumerate(own)), index=range(len(rows))).set_axis(self.frame.columns, axis=1)
        for name, cells in extra.items():
            frame[name] = cells
        kept = [row for row in rows if row is not None]
        if len(kept) == len(rows) and not self.levels:
            return frame.set_axis(old if kept == list(range(len(old))) else old[kept], axis=0)
        levels = []
        for level in range(old.nlevels):
            if level in self.levels:
                levels.append(columns[self.levels.index(level)])
                continue
            # Added rows come last, and go on from the greatest label if the labels are whole numbers.
            labels, count = old.get_level_values(level).to_series(), len(rows) - len(kept)
            first = int(labels.max()) + 1 if len(labels) and labels.dtype.kind in "iu" else None
            more: list[Any] = [None] * count if first is None else list(range(first, first + count))
            levels.append(self.gather(labels, more, kept + list(range(len(old), len(old) + count))))
        index = pandas.MultiIndex.from_arrays(levels) if old.nlevels > 1 else pandas.Index(levels[0])
        return frame.set_axis(index.set_names(old.names), axis=0)


class Stored(Lists):
    """A relation that is not, or is no longer, one table of the user's. Its copies are of pandas, if that is there."""

    def assemble(self, columns: list[Any], rows: list[int | None], extra: dict[str, list[Any]]) -> Any:
        table, pandas = super().assemble(columns, rows, extra), optional("pandas")
        return table if pandas is None else pandas_frame(list(table), list(table.values()))


def pandas_frame(names: Sequence[str], columns: Sequence[list[Any]]) -> Any:
    """A frame in which no whole number has become a float for the sake of a missing one."""
    pandas = required("pandas")

    def series(cells: list[Any]) -> Any:
        kinds = set(map(type, cells))
        return pandas.Series(cells, dtype="Int64" if kinds == {int, type(None)} else None)

    return pandas.DataFrame(dict(enumerate(map(series, columns)))).set_axis(list(names), axis=1)
