"""Tables of other libraries: what is read from them, and what cleaning gives back."""

from __future__ import annotations

import datetime as dt
import sys
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cqa

pytestmark = pytest.mark.filterwarnings("ignore::cqa.Note")

DAY, MOMENT = dt.date(2024, 2, 29), dt.datetime(1969, 12, 31, 23, 59, 1, 250000)


def read(table: Any) -> tuple[Any, Any]:
    session = cqa.Session()
    if isinstance(table, Path):
        session.load_table("t", table)
    else:
        session.add_table("t", table)
    return session.relations()["t"].columns, session.tuples("t")


@pytest.fixture(params=["with pyarrow", "without pyarrow"])
def maybe_arrow(request: pytest.FixtureRequest, monkeypatch: pytest.MonkeyPatch) -> None:
    if request.param == "without pyarrow":
        for module in ["cqa._pandas", "cqa._tables"]:
            monkeypatch.setattr(f"{module}.optional", lambda name: None if name == "pyarrow" else sys.modules[name])


@pytest.mark.usefixtures("maybe_arrow")
def test_a_pandas_frame_reads_as_its_csv_file(tmp_path: Path) -> None:
    frame = pd.DataFrame(
        {
            "id": [1, 2, 3],
            "unit price (€)": [0.1, np.nan, 3.0],
            "narrow": np.array([0.1, 2.5, np.nan], dtype="float32"),
            "count": pd.array([1, None, 2**60], dtype="Int64"),
            " Name ": ["Åse", None, 'say "hi"'],
            "kind": pd.Categorical(["a", None, "b"]),
            "day": pd.to_datetime(["2024-02-29", None, "1969-07-20"]),
            "at": pd.to_datetime(["2024-02-29 10:00:00", None, "2024-03-01 00:00:00"]),
            "date": [DAY, None, DAY],
            "amount": [Decimal("1.50"), None, Decimal("-0.25")],
            "nothing": [None, None, None],
            "a.b": [1, 2, 3],
        }
    )
    frame.to_csv(tmp_path / "t.csv", index=False)
    assert read(frame) == read(tmp_path / "t.csv")
    assert read(frame)[1][1] == (2, None, Decimal("2.5"), *[None] * 8, 2)


def typed_table() -> Any:
    cells = {
        pa.int8(): -3,
        pa.uint32(): 2**32 - 1,
        pa.float32(): 0.1,
        pa.float64(): 1e-5,
        pa.decimal128(20, 3): Decimal("12.500"),
        pa.bool_(): True,
        pa.string(): "text",
        pa.large_string(): "",
        pa.binary(): b"\x00\xff",
        pa.dictionary(pa.int32(), pa.string()): "word",
        pa.date32(): DAY,
        pa.time64("us"): MOMENT.time(),
        pa.timestamp("ms"): MOMENT,
        pa.timestamp("ns", "UTC"): MOMENT.replace(tzinfo=dt.timezone.utc),
    }
    return pa.table({f"c{at}": pa.array([cell, None], kind) for at, (kind, cell) in enumerate(cells.items())})


def as_duckdb(table: Any) -> Any:
    return duckdb.from_arrow(table)


@pytest.mark.parametrize(
    "convert",
    [
        lambda table: table,
        lambda table: pa.concat_tables([table.slice(0, 0), table.slice(1), table.slice(0, 0), table.slice(0, 1)]),
        lambda table: table.to_reader(1),
        lambda table: table.to_pandas(types_mapper=pd.ArrowDtype),
        lambda table: table.set_column(2, "c2", pa.array([0.1, None])).to_pylist(),
        pl.from_arrow,
        lambda table: pl.from_arrow(table).lazy(),
        as_duckdb,
    ],
)
@pytest.mark.usefixtures("maybe_arrow")
def test_each_library_reads_as_the_parquet_file(convert: Callable[[Any], Any], tmp_path: Path) -> None:
    pq.write_table(typed_table(), tmp_path / "t.parquet")
    table = convert(typed_table())
    assert read(table) == read(tmp_path / "t.parquet")
    assert read(typed_table())[1][1][-4:] == (
        "2024-02-29",
        "23:59:01.25",
        "1969-12-31 23:59:01.25",
        "1969-12-31 23:59:01.25+00",
    )


def test_a_large_table_keeps_its_rows_and_lines() -> None:
    size = 120_000
    session = cqa.Session()
    session.add_table("t", pl.DataFrame({"k": [*range(size - 1), 0], "v": [f"v{row}" for row in range(size)]}))
    session.load("#key t(k).")
    [sample] = session.check().constraints[0].samples
    assert [(fact.values, fact.origin) for fact in sample] == [
        ((0, "v0"), ("<t>", 1)),
        ((0, f"v{size - 1}"), ("<t>", size)),
    ]


def test_uneven_batches_give_the_rows_in_order() -> None:
    rows = [(row, None if row % 7 == 0 else f"t{row % 50}", None if row % 5 == 0 else row / 2) for row in range(70_000)]
    whole = pa.table(list(zip(*rows)), names=["id", "text", "half"])
    ends = [0, 1, 1, 4096, 4097, 35_001, 70_000]
    session = cqa.Session()
    session.add_table("t", pa.concat_tables(whole.slice(start, end - start) for start, end in zip(ends, ends[1:])))
    assert session.tuples("t") == rows


def test_odd_names_and_a_named_index() -> None:
    with pytest.warns(cqa.Warning, match="repeats `a`"):
        assert read(pd.DataFrame([[1, 2, 3]], columns=["a", "a", ""]))[0] == ["a", "a_2", "3"]
    assert read(pd.DataFrame({7: [1], ("x", "y"): [2]}))[0] == ["7", "x y"]
    assert read(pd.DataFrame({"id": [5], "v": [1]}).set_index("id")) == (["id", "v"], [(5, 1)])
    assert read(pd.DataFrame({"v": [1, 2]}).iloc[[1]]) == (["v"], [(2,)])


def test_a_text_stays_one_unless_the_relation_says_otherwise() -> None:
    session = cqa.Session("#relation t(b: number, a).")
    with pytest.raises(cqa.Error, match=r"(?s)declared a number, but holds `x`.*<t>:2"):
        session.add_table("t", {"a": ["x", "y"], "b": ["7", "x"]})
    session.add_table("t", {"a": ["x"], "b": ["007"]})
    assert session.tuples("t") == [(7, "x")]


@pytest.mark.filterwarnings("ignore::cqa.Warning")
def test_strings_can_be_read_as_in_a_csv_file() -> None:
    frame, session = pd.DataFrame({"age": ["12", "3x", " 130", "", "007"]}), cqa.Session()
    session.add_table("t", frame, infer_numbers=True)
    assert session.tuples("t") == [(None,), (12,), (130,), ("007",), ("3x",)]
    session.load(":- t(130). #change t(age) in {13}.")
    assert list(session.clean().mended["t"].age) == ["12", "3x", "13", "", "007"]


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table, dict])
def test_a_nested_column_tells_rows_apart_and_cannot_be_read(make: Callable[[Any], Any]) -> None:
    session = cqa.Session()
    session.add_table("t", make({"k": [1, 1], "tags": [[1], [1, 2]]}))
    session.load("#key t(k).")
    assert session.count() == 2
    with pytest.raises(cqa.Error, match="is nested"):
        session.query("t(tags: T)")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("t.csv", "a str is no table"),
        ({"a": [1], "b": [1, 2]}, "column `a` has 1 rows, and `b` has 2"),
        ({"a": 1}, "column `a` is no list"),
        ([(1, 2), (3,)], "row 2 has 1 values"),
        ([1, 2], "row 1 is a int"),
        ({"a": [object()]}, "cannot be a value"),
        (pd.DataFrame(), "has no columns"),
        (pa.chunked_array([[1]]), "cannot read the table"),
        (pa.table({"a": pa.array([(1, 2, 3)], pa.month_day_nano_interval())}), "column `a` has the type Interval"),
    ],
)
def test_what_is_no_table_is_refused(table: Any, message: str) -> None:
    session = cqa.Session()
    with pytest.raises(cqa.Error, match=message):
        session.add_table("t", table)
    assert session.relations() == {}


def shops() -> Any:
    """Row `d` has four slips and `e` repeats it. `f` and `g` are tied, and `h` can only be taken out."""
    return pd.DataFrame(
        {
            "id": np.array([1, 2, 3, 4, 4, 5, 6, 7], dtype="int32"),
            "zip": [7010] * 5 + [5003, 5003, 9000],
            "town": pd.Categorical(["Bodo"] * 3 + ["Bodx"] * 2 + ["Bergen", "Oslo", "Alta"]),
            "tax": [0.25] * 3 + [0.26] * 2 + [0.1] * 3,
            "since": pd.to_datetime(["2020-01-01"] * 3 + ["2020-01-02"] * 2 + ["2021-01-01"] * 3),
            "coastal": [True] * 3 + [False] * 2 + [True] * 3,
        },
        index=list("abcdefgh"),
    )


RULES = """
#fd shop: zip -> town, tax, since, coastal.
:- shop(id: 7).
#change shop(town, tax, since, coastal).
#delete shop cost 10.
"""


@pytest.mark.usefixtures("maybe_arrow")
def test_cleaning_keeps_the_types_and_the_index() -> None:
    frame, session = shops(), cqa.Session()
    session.add_table("shop", frame)
    session.load(RULES)
    frame.loc["a", "tax"] = 99
    cleaning = session.clean()
    expected = shops().drop("h")
    for column in ["town", "tax", "since", "coastal"]:
        expected.loc[["d", "e"], column] = expected.loc["a", column]
    pd.testing.assert_frame_equal(cleaning.mended["shop"], expected)
    review, rejected = cleaning.review["shop"], cleaning.rejected["shop"]
    pd.testing.assert_frame_equal(review.iloc[:, :6], shops().loc[["f", "g"]])
    assert (list(review.columns[6:]), list(review.line)) == (["line", "rules", "alternatives"], [6, 7])
    assert rejected[["id", "line", "why"]].to_dict("index") == {
        "h": {"id": 7, "line": 8, "why": "it cannot be made to meet :- shop(id: 7)."}
    }
    assert session.clean(all=True).mended["shop"].loc[["f", "g"], "town"].nunique() == 1


@pytest.mark.parametrize("convert", [pl.from_pandas, lambda frame: pa.Table.from_pandas(frame, preserve_index=False)])
def test_cleaning_gives_back_the_library_that_it_was_given(convert: Callable[[Any], Any]) -> None:
    table, session = convert(shops()), cqa.Session()
    session.add_table("shop", table)
    session.load(RULES)
    cleaning = session.clean()
    mended = cleaning.mended["shop"]
    assert (type(mended), mended.schema) == (type(table), table.schema)
    rows = pa.table(mended).to_pylist()
    assert (len(rows), rows[3], rows[4]) == (7, {**rows[0], "id": 4}, {**rows[0], "id": 4})
    assert (len(cleaning.review["shop"]), len(cleaning.rejected["shop"])) == (2, 1)


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table, dict])
@pytest.mark.parametrize(("value", "expected"), [("null", None), ("2.5", 2.5), ("none", "none")])
def test_a_column_widens_for_a_value_that_it_cannot_hold(make: Any, value: str, expected: object) -> None:
    session = cqa.Session()
    session.add_table("t", make({"k": [1, 2], "v": [1, 99]}))
    session.load(f":- t(v: 99). #change t(v) in {{{value}}}.")
    column = session.clean().mended["t"]["v"]
    first, second = column.to_pylist() if make is pa.table else list(column)
    assert (float(first), None if second is pd.NA else second) == (1, expected)


def test_a_named_index_is_mended_too() -> None:
    session = cqa.Session()
    session.add_table("emp", pd.DataFrame({"id": [1, 99], "dept": ["toys", "tools"]}).set_index("id"))
    session.load(":- emp(id: 99). #change emp(id) in {2}.")
    expected = pd.DataFrame({"id": [1, 2], "dept": ["toys", "tools"]}).set_index("id")
    pd.testing.assert_frame_equal(session.clean().mended["emp"], expected)


def test_an_added_row_goes_into_the_declared_columns() -> None:
    session = cqa.Session("#relation dept(name). emp(toys; tools). #fixed emp. #semantics subset.")
    session.add_table("dept", pd.DataFrame({"floor": [1], "name": ["toys"]}, index=[10]))
    session.load("#fk emp(1) -> dept(name). #insert dept(D) :- emp(D).")
    mended = session.clean().mended["dept"]
    assert mended.to_dict("index") == {10: {"floor": 1, "name": "toys"}, 11: {"floor": None, "name": "tools"}}


def test_cleaning_follows_updates() -> None:
    session = cqa.Session()
    session.add_table("shop", shops())
    session.load(RULES)
    session.execute("DELETE FROM shop WHERE id = 6")
    cleaning = session.clean()
    assert list(cleaning.mended["shop"].town) == ["Bodo"] * 4 + ["Bergen"]
    assert cleaning.review["shop"].empty
