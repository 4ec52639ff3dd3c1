"""What a session hands back. The native part builds these classes, and fills their fields in order."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import overload

from ._answers import Answers, Comparison, Range, Summary, WatchReport
from ._display import Block, Shown, counted
from ._values import Value

__all__ = ["Answers", "Comparison", "Range", "Summary", "WatchReport"]


def _cited(place: tuple[str, int] | None) -> str:
    return "" if place is None else f"{place[0]}:{place[1]}"


@dataclass(frozen=True)
class Relation:
    """A relation of the program."""

    name: str
    arity: int
    columns: list[str] | None
    """The names of its columns, if they have any."""
    is_view: bool
    tuples: int
    """The number of its stored tuples."""


@dataclass(frozen=True)
class Fact:
    """A row of a relation. `str` gives it as an atom, such as `emp(ann, sales)`."""

    relation: str
    values: tuple[Value, ...]
    origin: tuple[str, int] | None = field(default=None, compare=False)
    """Its file and line, where those are known. For a frame they are `<relation>` and its position from 1."""
    text: str = field(default="", compare=False, repr=False)

    def __str__(self) -> str:
        return self.text or f"{self.relation}{self.values}"


@dataclass(frozen=True)
class Change:
    """A new value for one cell."""

    fact: Fact
    column: int
    """The cell's position in the fact's values, from 0."""
    to: Value


@dataclass(frozen=True, repr=False)
class Repair(Shown):
    """How one repair differs from the data."""

    deleted: list[Fact]
    inserted: list[Fact]
    changed: list[Change]

    def _blocks(self) -> Iterable[Block]:
        rows: list[Sequence[object]] = [("delete", fact, "") for fact in self.deleted]
        rows += [("insert", fact, "") for fact in self.inserted]
        rows += [("change", own.fact, f"{own.fact.values[own.column]} → {own.to}") for own in self.changed]
        yield Block(text="" if rows else "changes nothing", rows=rows)


@dataclass(frozen=True)
class Violations:
    """How often the data breaks one constraint."""

    constraint: str
    count: int
    """The number of distinct sets of tuples that break it."""
    is_lower_bound: bool
    """Whether there were too many to count them all."""
    samples: list[list[Fact]]
    """A few of those sets."""
    hint: str | None


@dataclass(frozen=True)
class Measures:
    """How much of the data the violations take in."""

    tuples: int
    in_conflict: int
    """The number of tuples that take part in a violation."""
    components: int
    """The number of groups of tuples that violations link."""
    largest_component: int


@dataclass(frozen=True, repr=False)
class Check(Shown):
    """The violations of each constraint."""

    constraints: list[Violations]
    measures: Measures | None
    """`None` if the count of some constraint is only a lower bound."""

    @property
    def consistent(self) -> bool:
        """Whether the data meets every constraint."""
        return not any(own.count for own in self.constraints)

    def _blocks(self) -> Iterable[Block]:
        total = counted(sum(own.count for own in self.constraints), "violation")
        sizes = self.measures
        extent = (
            f"{total}, in {sizes.in_conflict:,} of {counted(sizes.tuples, 'tuple')}" if sizes else f"at least {total}"
        )
        yield Block(text="consistent" if self.consistent else f"inconsistent: {extent}")
        for own in self.constraints:
            samples = enumerate(own.samples, 1)
            rows = [(f"{number}.", fact, _cited(fact.origin)) for number, sample in samples for fact in sample]
            text = (
                "at least " * own.is_lower_bound
                + counted(own.count, "violation")
                + (f"; {own.hint}" if own.hint else "")
            )
            yield Block(" ".join(own.constraint.split()), text, rows=rows)


@dataclass(frozen=True)
class Line:
    """One line of an explanation."""

    depth: int
    """How far it is indented. It bears on the nearest line above that is indented less."""
    text: str
    fact: Fact | None
    place: tuple[str, int] | None
    remarks: list[str]
    is_defeated: bool
    """No repair has all of the lines of this match that are so marked."""


@dataclass(frozen=True)
class Section:
    """One part of an explanation."""

    name: str
    """`case`, `holds_in`, `support`, `fails_in`, `match`, `obstacle`, `conflict` or `loss`."""
    heading: str
    lines: list[Line]


@dataclass(frozen=True, repr=False)
class Explanation(Shown):
    """Why a yes/no query is certain, only possible, or impossible."""

    summary: str
    query: str
    status: str
    """`certain`, `possible`, `impossible` or `undecided`."""
    sections: list[Section]
    json: str
    """The reasons in full, as `cqa explain --format json` prints them."""
    stopped: str | None

    def _blocks(self) -> Iterable[Block]:
        def cells(line: Line) -> tuple[str, str, str]:
            text = f"{'✗' if line.is_defeated else ' '} {'  ' * line.depth}{line.text}"
            return text, _cited(line.place), ", ".join(line.remarks)

        yield Block(" ".join(self.query.split()), self.summary)
        yield from (Block(text=own.heading, rows=map(cells, own.lines)) for own in self.sections)


@dataclass(frozen=True)
class Suggestion:
    """A rule that the data nearly keeps."""

    text: str = field(repr=False)
    """The statement under comments with its evidence. A doubtful statement is a comment too."""
    statement: str
    rows: int
    """The number of rows that it could be tested on."""
    exceptions: int
    """The fewest of those that must change or go for it to hold."""
    example: str | None
    doubt: str | None
    """Why a person should look before using it. A trusted rule has none."""


@dataclass(frozen=True, repr=False)
class Suggestions(Shown, Sequence[Suggestion]):
    """The rules that the data nearly keeps, best first."""

    rules: list[Suggestion]

    @property
    def program(self) -> str:
        """The trusted rules as a commented program for `Session.load`."""
        return "\n\n".join(rule.text for rule in self.rules) + "\n"

    def __len__(self) -> int:
        return len(self.rules)

    @overload
    def __getitem__(self, position: int) -> Suggestion: ...
    @overload
    def __getitem__(self, position: slice) -> list[Suggestion]: ...
    def __getitem__(self, position: int | slice) -> Suggestion | list[Suggestion]:
        return self.rules[position]

    def _blocks(self) -> Iterable[Block]:
        rows = [(own.statement, own.rows, own.exceptions, own.example or "", own.doubt or "") for own in self.rules]
        yield Block("", counted(len(rows), "rule"), ["rule", "rows", "exceptions", "broken by", "doubt"], rows)


@dataclass(frozen=True)
class AppliedChange:
    """One change that cleaning made."""

    action: str
    """`change`, `delete` or `insert`."""
    fact: Fact
    """The row as it stands in the data, or as it is added."""
    column: int | None
    to: Value
    status: str
    """`forced` if every repair makes it, `tied` if only some do, or `undecided`."""
    rules: list[str]


@dataclass(frozen=True)
class OpenRow:
    """A row on which the repairs disagree, or which a stop left open."""

    fact: Fact
    rules: list[str]
    alternatives: str


@dataclass(frozen=True)
class SqlStatement:
    """A constraint or a query as SQL for another database."""

    text: str
    """The constraint or the query, as written."""
    sql: str | None
    """A `SELECT` of the rows that break the constraint, or of the query's certain answers."""
    reason: str | None
    """Why there is no SQL for it."""
    caveat: str | None
    """What the SQL takes for granted."""


@dataclass(frozen=True)
class Picture:
    """The conflicts as a drawing, which a notebook shows."""

    svg: str = field(repr=False)

    def _repr_html_(self) -> str:
        # As an image, its styles and ids cannot meet those of the notebook or of another picture.
        source = base64.b64encode(self.svg.encode()).decode()
        return f'<img alt="The conflicts" style="max-width:100%" src="data:image/svg+xml;base64,{source}">'


@dataclass(frozen=True, repr=False)
class Models(Shown):
    """Stable models of an answer-set program: optimal ones, where it has costs."""

    models: list[list[str]]
    """The shown atoms of each, as clingo prints them."""
    costs: dict[int, int]

    def _blocks(self) -> Iterable[Block]:
        yield Block(text=counted(len(self.models), "model"), rows=[[" ".join(atoms)] for atoms in self.models])
