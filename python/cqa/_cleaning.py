"""The result of cleaning, and the user's own tables as it leaves them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ._display import Block, Shown, counted
from ._frames import Frame
from ._results import AppliedChange, Fact, OpenRow
from ._values import Value, like


@dataclass(frozen=True, repr=False)
class Cleaning(Shown):
    """What cleaning did, and what it left for a person to decide.

    Each dictionary has a table for each stored relation, of the library and with the types and the index that it
    came with. Every row of a table is in `mended` or in `rejected`.
    """

    mended: dict[str, Any]
    """The tables with the changes made."""
    review: dict[str, Any]
    """The rows on which the repairs disagree, with the further columns `line`, `rules` and `alternatives`."""
    rejected: dict[str, Any]
    """The rows that were taken out, with the further columns `line` and `why`."""
    changes: list[AppliedChange]
    open_rows: list[OpenRow]
    stopped: str | None
    """Why the work ended early, if it did. Then only what is proved was changed, and the rest is for review."""
    _columns: dict[str, list[str] | None] = field(default_factory=dict)

    def _blocks(self) -> Iterable[Block]:
        def cells(own: AppliedChange) -> Sequence[object]:
            step, names = "", self._columns.get(own.fact.relation)
            if own.column is not None:
                step = f"{names[own.column] if names else own.column + 1}: {own.fact.values[own.column]} → {own.to}"
            return own.action, own.fact.relation, _line(own.fact) or "", step, own.status, " ".join(own.rules)

        summary = f"{counted(len(self.changes), 'change')}, and {counted(len(self.open_rows), 'row')} to review"
        header = ["action", "table", "line", "cell", "status", "rules"]
        text = f"stopped early: {summary}" if self.stopped else summary
        yield Block("", text, header, map(cells, self.changes), len(self.changes))


def _line(fact: Fact) -> int | None:
    return fact.origin[1] if fact.origin else None


@dataclass
class Located:
    """A table, and where the tuples of a relation stand in it."""

    frame: Frame
    columns: list[int]
    """For each column of the relation, its position in the table."""
    rows: dict[tuple[Value, ...], list[int]]
    """The rows that each tuple of interest stands for. Equal rows are one tuple."""
    is_users: bool
    """Whether the table is the one that the user gave, so that a row's position is its line."""

    def copy(
        self, picks: list[tuple[int | None, Fact | None]], edits: list[AppliedChange], extra: dict[str, list[Any]]
    ) -> Any:
        """A table of the picked rows, with the changes of cells made. A pick with no row is a fact to add."""
        frame, size = self.frame, len(self.frame)
        changed: dict[int, dict[int, Value]] = {}
        for edit in edits:
            if edit.column is not None:
                cells = changed.setdefault(self.columns[edit.column], {})
                cells.update(dict.fromkeys(self.rows[edit.fact.values], edit.to))
        rows = [row for row, _ in picks]
        added = [dict(zip(self.columns, fact.values)) for row, fact in picks if row is None and fact is not None]
        kept, columns = [row for row in rows if row is not None], []
        for position, column in enumerate(frame.columns):
            cells = changed.get(position, {})
            more = [*cells.values(), *(fact.get(position) for fact in added)]
            moved = dict(zip(cells, range(size, size + len(cells))))
            positions = [moved.get(row, row) for row in kept] if moved else kept
            sample = frame.sample(column) if more and self.is_users else None
            positions = positions + list(range(size + len(cells), size + len(more)))
            columns.append(frame.gather(column, [like(cell, sample) for cell in more], positions))
        return frame.assemble(columns, rows, {self._fresh(name): cells for name, cells in extra.items()})

    def _rows_of(self, fact: Fact) -> Sequence[int | None]:
        """A fact that only some repairs add has no row."""
        rows: Sequence[int | None] = self.rows.get(fact.values, [])
        return rows or [None]

    def _fresh(self, name: str) -> str:
        return self._fresh(f"cqa_{name}") if name in map(str.lower, self.frame.names) else name

    def listing(self, facts: list[tuple[Fact, Sequence[str]]], names: Sequence[str], edits: list[AppliedChange]) -> Any:
        """The rows of these facts in the table's order, each with its line and a few texts under these names."""
        rows: list[tuple[int | None, Fact, Sequence[str]]] = [
            (row, fact, texts) for fact, texts in facts for row in self._rows_of(fact)
        ]
        rows.sort(key=lambda own: (own[0] is None, own[0]))
        lines = [row + 1 if self.is_users and row is not None else _line(fact) for row, fact, _ in rows]
        extra = {name: [texts[position] for _, _, texts in rows] for position, name in enumerate(names)}
        return self.copy([(row, fact) for row, fact, _ in rows], edits, {"line": lines, **extra})

    def cleaned(self, changes: list[AppliedChange], open_rows: list[OpenRow]) -> tuple[Any, Any, Any]:
        """The mended table, the rows to review, and the rejected ones."""
        deletions = [own for own in changes if own.action == "delete"]
        gone = {row for own in deletions for row in self.rows[own.fact.values]}
        picks: list[tuple[int | None, Fact | None]] = [(row, None) for row in range(len(self.frame)) if row not in gone]
        picks += [(None, own.fact) for own in changes if own.action == "insert"]
        questions = [(own.fact, (" ".join(own.rules), own.alternatives)) for own in open_rows]
        return (
            self.copy(picks, changes, {}),
            self.listing([*questions], ["rules", "alternatives"], []),
            self.listing(
                [(own.fact, [" ".join(["it cannot be made to meet", *own.rules])]) for own in deletions], ["why"], []
            ),
        )
