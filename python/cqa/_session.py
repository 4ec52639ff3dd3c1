"""The session: a program with its data, and all that can be asked of it."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import timedelta
from decimal import Decimal
from itertools import count
from typing import Any, Literal, TypeVar, Union

from . import _native
from ._answers import Answers, Comparison, WatchReport
from ._cleaning import Cleaning, Located
from ._display import counted
from ._errors import Error, warn
from ._frames import Frame, Stream
from ._pandas import Stored
from ._results import Check, Explanation, Fact, Models, Picture, Relation, Repair, SqlStatement, Suggestions
from ._tables import frame_of
from ._values import Value

Mode = Literal["cautious", "brave", "both"]
Path = Union[str, "os.PathLike[str]"]
Parameters = Mapping[str, Any]
_SELECT = re.compile(r"(\s|--[^\n]*\n)*(select|with)\b", re.IGNORECASE)
Partial = TypeVar("Partial", Answers, Explanation, Cleaning)


def _question(text: str, is_sql: bool, params: Parameters | None = None) -> _native.Question:
    return text, is_sql, list(params or {}), list((params or {}).values())


def _questions(queries: Iterable[str], sql: Iterable[str]) -> list[_native.Question]:
    selects = [sql] if isinstance(sql, str) else sql
    return [_question(text, False) for text in queries] + [_question(text, True) for text in selects]


def _duration(seconds: float | None) -> timedelta | None:
    if seconds is not None and not seconds > 0:
        raise Error(f"a timeout of {seconds} is no time", hint="give a positive number of seconds, or None")
    return None if seconds is None else timedelta(seconds=min(seconds, 1e10))


def _natural(name: str, number: int) -> int:
    if number < 0:
        raise Error(f"`{name}` is {number}", hint="give a whole number from 0 up")
    return min(number, 2**63)


def _warn_if_stopped(stopped: str | None) -> None:
    if stopped is not None:
        warn(f"the result is incomplete, and holds only what was proved: {stopped}")


def _announced(result: Partial, notes: Iterable[str] = ()) -> Partial:
    for note in notes:
        warn(note, is_note=True)
    _warn_if_stopped(result.stopped)
    return result


class Session:
    """A program with its data. It answers questions over the repairs, and takes updates.

    Work that was done for one question is kept for the next. A call that fails changes nothing, and raises `Error`.
    Each call lets other threads run, and stops on Ctrl-C. Calls from several threads take turns.

    Args:
        program: Statements to start with.
        semantics: Which candidates count as repairs, whatever the program says.
        timeout: The seconds that each call may take.
        max_rows: The most rows that one statement may produce. The default is 50 million.
    """

    __module__ = "cqa"

    def __init__(
        self,
        program: str = "",
        *,
        semantics: str | None = None,
        timeout: float | None = None,
        max_rows: int | None = None,
    ) -> None:
        self._native = _native.Session()
        self._frames: dict[str, tuple[Frame, _native.Table]] = {}
        self.timeout = timeout
        if max_rows is not None:
            self._native.set_row_limit(_natural("max_rows", max_rows))
        if semantics is not None:
            self.semantics = semantics
        if program:
            self.load(program)

    def __repr__(self) -> str:
        return f"<cqa.Session under {self.semantics} repairs>"

    @property
    def semantics(self) -> str:
        """`subset`, `cardinality`, `weighted`, `pareto`, `attribute`, `attribute_subset` or `attribute_max`.

        Set it to None to let the program decide.
        """
        return self._native.semantics()

    @semantics.setter
    def semantics(self, name: str | None) -> None:
        self._native.set_semantics(name)

    @property
    def timeout(self) -> float | None:
        """The seconds that each call may take. A query then gives what it has proved, with a warning."""
        return self._timeout

    @timeout.setter
    def timeout(self, seconds: float | None) -> None:
        self._native.set_timeout(_duration(seconds))
        self._timeout = seconds

    def cancel(self) -> None:
        """Stops the call that another thread is in, as a timeout would."""
        self._native.cancel()

    def progress(self) -> tuple[str, tuple[int, int] | None] | None:
        """The phase of the call that another thread is in, and how many of how many steps it has done."""
        return self._native.progress()

    def add_table(
        self, relation: str, table: Any, columns: Sequence[str] | None = None, *, infer_numbers: bool = False
    ) -> None:
        """Adds the rows of a table to a relation, as one step for `undo`.

        Args:
            relation: Its name, which starts in lower case.
            table: A frame of pandas, polars, pyarrow or DuckDB, or anything else with `__arrow_c_stream__`; a
                dictionary of columns; or a list of rows, each a tuple or a dictionary.
            columns: The names of the columns, for a list of rows.
            infer_numbers: Read each string as a cell of a CSV file, so that a plain numeral is a number. That suits
                a column of numbers which a few typing errors have turned into one of strings.
        """
        frame = frame_of(table, columns)
        native, known = _native.Table(frame.parts(), infer_numbers), self.relations().get(relation)
        self._native.add_table(relation, native)
        if known is not None and known.tuples:
            kept = f"`{relation}` keeps the {counted(known.tuples, 'row')} that it had, beside the new ones"
            warn(f"{kept}; to replace them, start a new session, as `%%cqa --new` does", is_note=True)
        if not isinstance(frame, Stream):
            self._frames[relation] = frame, native

    def load(self, program: str) -> None:
        """Adds statements. Paths in them are relative to the working directory."""
        self._native.load(program, False)

    def load_sql(self, script: str) -> None:
        """Adds what a `.sql` file may hold, such as `CREATE TABLE` with its constraints."""
        self._native.load(script, True)

    def load_file(self, path: Path) -> None:
        """Adds the statements of a `.cqa` or `.sql` file, unless it has been read before."""
        self._native.load_file(path)

    def load_table(self, relation: str, path: Path) -> None:
        """Adds the rows of a file to a relation, as `#load` does."""
        self._native.load_table(relation, path)

    def relations(self) -> dict[str, Relation]:
        """The relations, by name."""
        return {relation.name: relation for relation in self._native.relations()}

    def tuples(self, relation: str) -> list[tuple[Value, ...]]:
        """The stored tuples of a relation, sorted."""
        return self._native.tuples(relation)

    def query(
        self,
        body: str,
        mode: Mode = "cautious",
        *,
        params: Parameters | None = None,
        frequency: bool = False,
        as_stored: bool = False,
    ) -> Answers:
        """Answers a query such as `emp(name: N, dept: $dept)`.

        Args:
            body: The query.
            mode: `cautious` finds the certain answers, `brave` the possible ones, and `both` both.
            params: A value for each `$name`. Whatever it holds, it stays one value.
            frequency: Also find the share of the repairs in which each possible row holds.
            as_stored: Also give the plain answer on the data as it is.
        """
        return _announced(*self._native.answer(_question(body, False, params), mode, frequency, as_stored))

    def sql(
        self,
        select: str,
        mode: Mode = "cautious",
        *,
        params: Parameters | None = None,
        frequency: bool = False,
        as_stored: bool = False,
    ) -> Answers:
        """Answers a `SELECT`, which means in each repair what it means in SQL. The rest is as in `query`."""
        return _announced(*self._native.answer(_question(select, True, params), mode, frequency, as_stored))

    def run(self, program: str | None = None, mode: Mode = "cautious", *, sql: bool = False) -> list[Answers]:
        """Adds statements, and answers the queries among them. With none, it answers all the program's queries.

        The `?-` statements, or a `SELECT` that stands alone, are only asked, and do not become part of the program.
        """
        if program is not None and sql and _SELECT.match(program):
            return [self.sql(program, mode)]
        known = 0 if program is None else len(self._native.queries())
        statements, queries = (program or "", []) if sql else _native.split_queries(program or "")
        self._native.load(statements, sql)
        own = [_announced(*reply) for reply in self._native.answer_own(known, mode)]
        return own + [self.query(query, mode) for query in queries]

    def check(self, samples: int = 3) -> Check:
        """The violations of each constraint, with a few examples each."""
        return self._native.check(_natural("samples", samples))

    def violating_rows(self) -> dict[str, Any]:
        """For each relation, its rows that are in a violation, with the further columns `line` and `rules`."""
        found, tables = self._native.violating_rows(), {}
        for relation in self._stored_relations():
            own = [(fact, [" ".join(rules)]) for fact, rules in found if fact.relation == relation.name]
            located = self._locate(relation, [fact for fact, _ in own])
            tables[relation.name] = located.listing([*own], ["rules"], [])
        return tables

    def suggest(self) -> Suggestions:
        """The keys, dependencies, foreign keys and rules on cells that the data nearly keeps."""
        return Suggestions(self._native.suggest())

    def clean(self, *, all: bool = False) -> Cleaning:
        """Mends copies of the tables, as `cqa clean` does. The session's own data stays as it is.

        Args:
            all: Make the changes of one whole repair, and not only those that every repair makes.
        """
        (changes, open_rows), stopped = self._native.clean(all)
        relations = self._stored_relations()
        cleaning = Cleaning({}, {}, {}, changes, open_rows, stopped, {own.name: own.columns for own in relations})
        for relation in relations:
            name = relation.name
            own_changes = [own for own in changes if own.fact.relation == name]
            own_open = [own for own in open_rows if own.fact.relation == name]
            located = self._locate(relation, [own.fact for own in own_changes] + [own.fact for own in own_open])
            cleaning.mended[name], cleaning.review[name], cleaning.rejected[name] = located.cleaned(
                own_changes, own_open
            )
        return _announced(cleaning)

    def _stored_relations(self) -> list[Relation]:
        return [own for own in self._native.relations() if own.arity and not own.is_view]

    def _locate(self, relation: Relation, facts: list[Fact]) -> Located:
        """The user's table while the relation holds just its rows, and else a table of the stored tuples."""
        if relation.name in self._frames:
            (frame, native), wanted = self._frames[relation.name], [fact.values for fact in facts]
            found = self._native.locate(relation.name, native, wanted)
            if found is not None:
                return Located(frame, found[0], dict(zip(wanted, found[1])), True)
        rows, positions = self.tuples(relation.name), range(relation.arity)
        names = relation.columns or [str(position + 1) for position in positions]
        frame = Stored(names, ([row[position] for row in rows] for position in positions))
        return Located(frame, list(positions), {row: [number] for number, row in enumerate(rows)}, False)

    def repairs(self, limit: int | None = None) -> Iterator[Repair]:
        """Each repair once, as its differences from the data. They are found as they are asked for."""
        for position in count() if limit is None else range(limit):
            repair = self._native.repair(position)
            if repair is None:
                return
            yield repair

    def count(self) -> int:
        """The exact number of repairs."""
        return self._native.count()

    def least_cost(self) -> dict[int, int | Decimal]:
        """What the repairs cost at each level. Their distance from the data counts at level 0."""
        return self._native.least_cost()

    def explain(self, query: str, *, params: Parameters | None = None, sql: bool = False) -> Explanation:
        """Says why a yes/no query is certain, only possible, or impossible."""
        return _announced(self._native.explain(_question(query, sql, params)))

    def compare(self, *queries: str, sql: Iterable[str] = ()) -> Comparison:
        """Answers these queries, or else the program's, under each semantics that applies."""
        summaries = self._native.compare(_questions(queries, sql))
        _warn_if_stopped(next((own.stopped for summary in summaries for own in summary.answers if own.stopped), None))
        return Comparison(summaries)

    def picture(self) -> Picture:
        """The conflicts as a drawing."""
        return Picture(self.export("svg"))

    def export(self, kind: Literal["asp", "textbook", "wcnf", "dot", "svg", "html", "sql"]) -> str:
        """The text that `cqa export --to KIND` writes."""
        text, stopped = self._native.export(kind)
        _warn_if_stopped(stopped)
        return text

    def export_sql(
        self, *queries: str, sql: Iterable[str] = (), dialect: Literal["sqlite", "postgres", "duckdb", "spark"]
    ) -> tuple[list[SqlStatement], list[SqlStatement]]:
        """SQL for another database: for each constraint, and for each of these queries or else the program's."""
        return self._native.export_sql(dialect, _questions(queries, sql))

    def write_repair(self, folder: Path, position: int = 0) -> list[str]:
        """Writes a repair as files, as `cqa repairs --write` does, and gives their names."""
        return self._native.write_repair(_natural("position", position), folder)

    def save(self, path: Path) -> None:
        """Writes one program file that holds the statements and every tuple."""
        self._native.save(path)

    def insert(self, relation: str, row: Sequence[Any]) -> bool:
        """Adds a tuple, and says whether it is new."""
        return self._native.insert((relation, row))

    def delete(self, relation: str, row: Sequence[Any]) -> bool:
        """Removes a tuple, and says whether it was there."""
        return self._native.delete((relation, row))

    def change(self, relation: str, row: Sequence[Any], column: int | str, to: Any) -> None:
        """Gives one cell of a stored tuple a new value. The column is a name, or a position from 0."""
        if isinstance(column, str):
            known = self.relations().get(relation)
            names = (known.columns if known else None) or []
            if column not in names:
                hint = f"its columns are {', '.join(names)}" if names else "give its position, from 0"
                raise Error(f"`{relation}` has no column `{column}`", hint=hint)
            column = names.index(column)
        self._native.adopt([], [], [((relation, row), _natural("column", column), to)])

    def execute(self, statement: str) -> int:
        """Carries out an SQL `INSERT`, `UPDATE` or `DELETE` on the stored data, and says how many rows it touched."""
        return self._native.execute(statement)

    def adopt(self, repair: Repair) -> None:
        """Makes a repair the data, as one update."""
        self._native.adopt(
            [(fact.relation, fact.values) for fact in repair.deleted],
            [(fact.relation, fact.values) for fact in repair.inserted],
            [((own.fact.relation, own.fact.values), own.column, own.to) for own in repair.changed],
        )

    def undo(self) -> None:
        """Takes back the last load, update or committed transaction."""
        self._native.undo()

    def begin(self) -> None:
        """Opens a transaction. Questions see its updates. Transactions do not nest."""
        self._native.begin()

    def commit(self) -> None:
        """Makes the transaction's updates one step."""
        self._native.commit()

    def rollback(self) -> None:
        """Takes back all of the transaction's updates."""
        self._native.rollback()

    @contextmanager
    def transaction(self) -> Iterator[Session]:
        """A `with` block that commits at its end, or rolls back on an exception."""
        self.begin()
        try:
            yield self
        except BaseException:
            self.rollback()
            raise
        self.commit()

    def watch(self, body: str) -> Answers:
        """Answers a query, and from now on follows its certain answers for `poll_watches`."""
        return self._native.watch(body)

    def unwatch(self, body: str) -> bool:
        """Stops following a query, and says whether it was followed."""
        return self._native.unwatch(body)

    def poll_watches(self) -> list[WatchReport]:
        """The watched queries whose certain answers have moved since the last call."""
        return self._native.poll_watches()


def models(
    program: str = "",
    *,
    files: Iterable[Path] = (),
    constants: Mapping[str, object] | None = None,
    limit: int | None = 10,
    timeout: float | None = None,
) -> Models:
    """The stable models of an answer-set program in clingo's language, as `cqa models` finds them.

    Args:
        program: Its statements.
        files: Files with further statements.
        constants: Terms that take the place of its `#const` values.
        limit: The most models to find. None finds all.
        timeout: The seconds that it may take.
    """
    given = [f"{name}={term}" for name, term in (constants or {}).items()]
    most = None if limit is None else _natural("limit", limit)
    return _native.models([program], list(files), given, most, _duration(timeout))
