"""The answers to queries, under one semantics and under each."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, Union

from ._display import Block, Shown, counted, spelt
from ._pandas import pandas_frame
from ._values import Value


@dataclass(frozen=True)
class Range:
    """The least and the greatest value of an aggregate, over the repairs that have the row."""

    min: Value
    max: Value
    null: bool = False
    """Whether the aggregate is null in some of those repairs."""

    def __str__(self) -> str:
        bounds = str(self.min) if self.min == self.max else f"{self.min}..{self.max}"
        return f"{bounds} or null" if self.null else bounds


Row = tuple[Union[Value, Range], ...]


@dataclass(frozen=True, repr=False)
class Answers(Shown):
    """The answers to one query. A yes is one empty row, and a no is none."""

    query: str
    columns: list[str]
    certain: list[Row] | None
    """The rows that hold in every repair. `None` in the mode `brave`."""
    possible: list[Row] | None
    """The rows that hold in some repair, the certain ones too. `None` in the mode `cautious`."""
    undecided: list[Row]
    """The rows that were still open when the work was stopped."""
    frequencies: list[Fraction] | None
    """For each possible row, the share of the repairs in which it holds, if that was asked for."""
    stopped: str | None
    """Why the work ended early, if it did. What is listed is proved all the same, but rows may be missing."""
    stored: list[Row] | None
    """The plain answer on the data as it is, if that was asked for."""

    def _statuses(self) -> Iterator[tuple[Row, str]]:
        if self.possible is None:
            yield from ((row, "certain") for row in self.certain or [])
        else:
            certain = set(self.certain or [])
            yield from ((row, "certain" if row in certain else "possible") for row in self.possible)
        yield from ((row, "undecided") for row in self.undecided)

    def _table(self) -> tuple[list[str], Iterator[Row]]:
        has_status = bool(self.undecided) or (self.certain is not None and self.possible is not None)
        shares = iter(self.frequencies or [])
        header = self.columns + ["status"] * has_status + ["frequency"] * (self.frequencies is not None)

        def line(row: Row, status: str) -> tuple[Any, ...]:
            return row + (status,) * has_status + (() if self.frequencies is None else (next(shares, None),))

        return header, (line(row, status) for row, status in self._statuses())

    def to_pandas(self) -> Any:
        """The rows as a pandas frame, with the columns of the command's CSV.

        A column `X` of ranges becomes `X_min` and `X_max`. A column `status` follows if the rows can differ in it,
        and then `frequency` if that was asked for. A yes/no query has the column `answer`.
        """
        header, lines = self._table()
        rows = list(lines)
        names, columns = ([], []) if self.columns else (["answer"], [["yes"] * len(rows)])
        for position, name in enumerate(header):
            cells: list[Any] = [row[position] for row in rows]
            if any(isinstance(cell, Range) for cell in cells):
                names += [f"{name}_min", f"{name}_max"]
                columns += [[getattr(cell, end, cell) for cell in cells] for end in ("min", "max")]
            else:
                names.append(name)
                columns.append(cells)
        return pandas_frame(names, columns)

    def _verdict(self) -> str:
        if self.certain:
            return "yes, certain: it holds in every repair"
        if self.possible:
            return "yes, possible" if self.certain is None else "possible, not certain: it holds in some repairs only"
        if self.stopped:
            return "undecided: stopped early"
        return "no, not certain" if self.possible is None else "no, impossible: it holds in no repair"

    def _blocks(self) -> Iterable[Block]:
        title = " ".join(self.query.split())
        if not self.columns:
            yield Block(title, self._verdict() + "".join(f" (frequency {own})" for own in self.frequencies or []))
        else:
            lists = [("possible answer", self.possible), ("certain answer", self.certain)]
            counts = ", ".join(counted(len(rows), noun) for noun, rows in lists if rows is not None)
            count = len(self.possible or self.certain or []) + len(self.undecided)
            yield Block(title, f"stopped early: {counts} so far" if self.stopped else counts, *self._table(), count)
        if self.stored is not None:
            found = counted(len(self.stored), "answer") if self.columns else "yes" if self.stored else "no"
            yield Block("", f"as stored: {found}", self.columns, self.stored if self.columns else [])


@dataclass(frozen=True)
class Summary:
    """What one semantics says."""

    semantics: str
    costs: dict[int, int | Decimal] | None
    """What its repairs cost at each level, if that was found in time. `subset` has no level."""
    count: int | None
    """The number of its repairs, if that was found in time."""
    no_repair: str | None
    """Why it has no repair, if it has none."""
    answers: list[Answers]
    """One for each query, in the mode `both`. There are none where it has no repair."""


@dataclass(frozen=True, repr=False)
class Comparison(Shown):
    """The repairs and the answers under each semantics. `comparison["subset"]` gives one of them."""

    summaries: list[Summary]

    def __getitem__(self, semantics: str) -> Summary:
        return {own.semantics: own for own in self.summaries}[semantics]

    def _blocks(self) -> Iterable[Block]:
        names = [own.semantics for own in self.summaries]
        costs = [
            "?" if own.costs is None and not own.no_repair else (own.costs or {}).get(0, "-") for own in self.summaries
        ]
        counts = ["?" if own.count is None else spelt(own.count) for own in self.summaries]
        yield Block(header=["", *names], rows=[["cost", *costs], ["repairs", *counts]])
        fullest = max(self.summaries, key=lambda own: len(own.answers))
        for position, answers in enumerate(fullest.answers):
            columns = [self._statuses(own, position) for own in self.summaries]
            keys = list(dict.fromkeys(key for statuses, _ in columns for key in statuses)) if answers.columns else [()]
            rows = [[*key, *(statuses.get(key, absent) for statuses, absent in columns)] for key in keys]
            yield Block(answers.query, "", [*answers.columns, *names], rows)

    @staticmethod
    def _statuses(summary: Summary, query: int) -> tuple[dict[Row, str], str]:
        """Each row's status with its ranges, which are left out of the row itself; and the status of any other."""
        if query >= len(summary.answers):
            return {}, "no repair" if summary.no_repair else "undecided"
        statuses: dict[Row, str] = {}
        for row, status in summary.answers[query]._statuses():
            key = tuple("…" if isinstance(cell, Range) else cell for cell in row)
            statuses[key] = ", ".join([status, *(str(cell) for cell in row if isinstance(cell, Range))])
        return statuses, "undecided" if summary.answers[query].stopped else "impossible"


@dataclass(frozen=True)
class WatchReport:
    """How the certain answers of a watched query have moved."""

    query: str
    columns: list[str]
    gained: list[Row]
    lost: list[Row]
