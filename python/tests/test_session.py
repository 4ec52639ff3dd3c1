"""Questions and updates."""

from __future__ import annotations

import json
import pickle
import sqlite3
import warnings
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import cqa


def test_each_mode_lists_its_rows(emp: cqa.Session) -> None:
    both = emp.query("emp(name: N, dept: tools)", mode="both")
    assert (both.columns, both.certain, both.possible) == (["N"], [("bob",)], [("ann",), ("bob",)])
    assert emp.query("emp(name: N, dept: tools)").possible is None
    assert emp.query("emp(name: N, dept: tools)", mode="brave").certain is None
    assert both.to_pandas().values.tolist() == [["ann", "possible"], ["bob", "certain"]]
    assert (emp.query("emp(name: ann)").certain, emp.query("emp(dept: sales)").certain) == ([()], [])


def test_frequencies_and_the_stored_answer(emp: cqa.Session) -> None:
    answers = emp.query("emp(name: N, dept: tools)", frequency=True, as_stored=True)
    assert answers.frequencies == [Fraction(1, 2), 1]
    assert answers.stored == [("ann",), ("bob",)]


def test_an_aggregate_is_a_range(emp: cqa.Session) -> None:
    answers = emp.sql("SELECT sum(pay) AS total FROM emp")
    assert answers.certain == [(cqa.Range(15, Decimal("25.5")),)]
    assert answers.to_pandas().to_dict("records") == [{"total_min": 15, "total_max": Decimal("25.5")}]
    assert emp.sql("SELECT sum(pay) FROM emp WHERE dept = 'sales'").certain == [(cqa.Range(10, 10, null=True),)]


@pytest.mark.parametrize("value", ['a", _), emp(_, _, "', "it's; -- \\", "$other", "null", "12", -3, Decimal("0.1")])
def test_a_parameter_stays_one_value(value: object) -> None:
    session = cqa.Session()
    session.add_table("t", {"id": [1, 2], "v": [value, value]})
    session.change("t", (2, value), "v", "else" if isinstance(value, str) else 7)
    assert session.query("t(I, $v)", params={"v": value}).certain == [(1,)]
    assert session.sql("SELECT id FROM t WHERE v = $v", params={"v": value}).certain == [(1,)]


def test_parameters_must_match_the_query(emp: cqa.Session) -> None:
    with pytest.raises(cqa.Error, match=r"`\$dept` has no value"):
        emp.query("emp(N, $dept, _)")
    with pytest.raises(cqa.Error, match=r"no parameter `\$dept`"):
        emp.query("emp(N, _, _)", params={"dept": 1})


def test_run_asks_its_queries_and_does_not_keep_them() -> None:
    session = cqa.Session("p(1). ?- p(X).")
    found = session.run('?- p(2). % ?- p(3).\nq("?- a."). p(2). ?- q(X).')
    assert [answers.certain for answers in found] == [[()], [("?- a.",)]]
    assert [answers.query for answers in session.run()] == ["p(X)"]
    with pytest.raises(cqa.Error) as caught:
        session.run("?- p(X),\n   p(X). p(1, 2).")
    assert caught.value.place == ("<text>", 2, 10)


def test_check_finds_the_violation(emp: cqa.Session) -> None:
    check = emp.check()
    assert (check.consistent, check.measures) == (False, cqa.Measures(3, 2, 1, 2))
    [sample] = check.constraints[0].samples
    assert [(str(fact), fact.origin) for fact in sample] == [
        ("emp(ann, sales, 10)", ("<emp>", 1)),
        ("emp(ann, tools, 20.5)", ("<emp>", 2)),
    ]
    assert emp.violating_rows()["emp"]["line"] == [1, 2]


def test_repairs_are_listed_counted_and_adopted(emp: cqa.Session) -> None:
    repairs = list(emp.repairs())
    assert sorted(repair.deleted[0].values[1] for repair in repairs) == ["sales", "tools"]  # type: ignore[type-var]
    assert (emp.count(), emp.least_cost(), len(list(emp.repairs(1)))) == (2, {0: 1}, 1)
    emp.adopt(repairs[0])
    assert emp.check().consistent


def test_a_count_may_have_more_digits_than_python_reads() -> None:
    assert cqa.Session("p(1..15000, a; 1..15000, b). #key p(1).").count() == 2**15000


def test_explain_and_compare() -> None:
    session = cqa.Session("a(1, x, p). a(2, x, p). a(3, x, q). #fd a: 2 -> 3.")
    explanation = session.explain("a(_, x, q)")
    assert explanation.status == json.loads(explanation.json)["verdict"] == "impossible"
    assert [line.fact for line in explanation.sections[0].lines if line.is_defeated] == [cqa.Fact("a", (3, "x", "q"))]
    comparison = session.compare("a(_, x, V)")
    assert (comparison["subset"].count, comparison["subset"].answers[0].certain) == (2, [])
    assert (comparison["cardinality"].costs, comparison["cardinality"].answers[0].certain) == ({0: 1}, [("p",)])
    session.semantics = "subset"
    assert session.count() == 2
    session.semantics = None
    assert (session.semantics, session.count()) == ("cardinality", 1)


def test_suggestions_load_as_they_are() -> None:
    session = cqa.Session()
    session.add_table("t", {"id": [*range(40), 39], "text": [f"row {number}" for number in range(41)]})
    suggestions = session.suggest()
    assert [rule.exceptions for rule in suggestions if rule.statement == "#key t(id)."] == [1]
    session.load(suggestions.program)
    assert session.count() == 2


def test_updates_transactions_and_watches(emp: cqa.Session) -> None:
    emp.watch("emp(name: N, dept: tools)")
    assert (emp.delete("emp", ("ann", "sales", 10)), emp.insert("emp", ("bob", "tools", 5))) == (True, False)
    assert [(report.gained, report.lost) for report in emp.poll_watches()] == [([("ann",)], [])]
    before = emp.tuples("emp")
    with pytest.raises(KeyError), emp.transaction():
        emp.insert("emp", ("cy", None, 1))
        raise KeyError
    assert emp.tuples("emp") == before
    with emp.transaction():
        emp.change("emp", ("bob", "tools", 5), "pay", 6)
        assert emp.execute("DELETE FROM emp WHERE name = 'ann'") == 1
    assert emp.tuples("emp") == [("bob", "tools", 6)]
    emp.undo()
    assert emp.tuples("emp") == before


def test_a_table_is_one_step_for_undo(emp: cqa.Session) -> None:
    with pytest.warns(cqa.Note, match="keeps the 3 rows"):
        emp.add_table("emp", [("cy", "toys", 1), ("di", "toys", 2)])
    emp.undo()
    assert emp.relations()["emp"].tuples == 3


def test_files(emp: cqa.Session, tmp_path: Path) -> None:
    emp.save(tmp_path / "saved.cqa")
    assert emp.write_repair(tmp_path / "out") == ["emp.csv", "changes.csv"]
    again = cqa.Session()
    again.load_file(tmp_path / "saved.cqa")
    again.load_table("mended", tmp_path / "out" / "emp.csv")
    assert (again.tuples("emp"), len(again.tuples("mended"))) == (emp.tuples("emp"), 2)


def test_exported_sql_gives_the_certain_answers() -> None:
    schema = "CREATE TABLE emp (name TEXT PRIMARY KEY, dept TEXT)"
    session = cqa.Session()
    session.load_sql(schema)
    _, [query] = session.export_sql(sql=["SELECT name FROM emp WHERE dept = 'tools'"], dialect="sqlite")
    database = sqlite3.connect(":memory:")
    database.execute(schema.replace(" PRIMARY KEY", ""))
    database.execute("INSERT INTO emp VALUES ('ann', 'sales'), ('ann', 'tools'), ('bob', 'tools')")
    assert database.execute(query.sql or "").fetchall() == [("bob",)]
    database.close()


def test_stable_models() -> None:
    found = cqa.models("#const n = 1. 1 { p(1..n) } 1. :~ p(X), X > 2. [1]", constants={"n": 3})
    assert (found.models, found.costs) == ([["p(1)"], ["p(2)"]], {0: 0})
    with pytest.raises(cqa.Error) as caught:
        cqa.models("a :- not a.")
    assert caught.value.kind == "no_repair"


def test_an_error_has_its_message_place_and_hint(emp: cqa.Session) -> None:
    with pytest.raises(cqa.Error) as caught:
        emp.query("emp(nmae: N)")
    error = pickle.loads(pickle.dumps(caught.value))
    assert str(error).startswith("`emp` has no column `nmae`\n --> <query>:1:5")
    assert (error.kind, error.place, error.hint) == ("input", ("<query>", 1, 5), "did you mean `name`?")
    with pytest.raises(cqa.Error, match="no mode called `all`"):
        emp.query("emp(name: N)", mode="all")  # type: ignore[arg-type]


def test_a_warning_points_at_the_caller(emp: cqa.Session) -> None:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        emp.query("emp(name: N), X = N + 1")
        emp.add_table("twice", [(1,), (1,)])
    assert [(own.category, own.filename) for own in caught] == [(cqa.Warning, __file__), (cqa.Note, __file__)]
