#!/usr/bin/env python3
"""Times SQL queries on TPC-H tables with broken keys, beside DuckDB, and prints a Markdown table.

    pip install duckdb tpchgen-cli
    cargo build --release
    benches/tpch.py --scale 1                   # every job, on CSV files
    benches/tpch.py --scale 1 --parquet pricing revenue

One key in twenty gets one to three rival rows, whose other cells are those of another row. `cqa` is timed as a whole
process. DuckDB runs the same query on the same files and ignores the conflicts, which is a floor and not the same job;
its time is that of the query alone, without starting Python.

The tables as generated are one of the repairs, so the answers must admit DuckDB's on them. The `pairs` jobs count the
violations of a denial with two inequalities, and the count must equal DuckDB's. Exits with 1 if any job fails.
"""

import argparse
import json
import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import duckdb

T = TypeVar("T")
Row = tuple[Any, ...]

KEYS = {
    "lineitem": ["l_orderkey", "l_linenumber"],
    "orders": ["o_orderkey"],
    "partsupp": ["ps_partkey", "ps_suppkey"],
    "part": ["p_partkey"],
    "customer": ["c_custkey"],
    "supplier": ["s_suppkey"],
    "nation": ["n_nationkey"],
    "region": ["r_regionkey"],
}
# These two are small lists of names, in which a rival row would make most answers uncertain.
CONSISTENT = {"nation", "region"}

# After TPC-H's queries 1, 3, 4, 5, 6, 14, 18 and 22, without their `LIMIT`s.
QUERIES = {
    "pricing": """
        SELECT l_returnflag, l_linestatus, sum(l_quantity), sum(l_extendedprice * (1 - l_discount)),
               avg(l_discount), count(*)
        FROM lineitem WHERE l_shipdate <= DATE '1998-12-01' - INTERVAL '90' DAY
        GROUP BY l_returnflag, l_linestatus""",
    "shipping": """
        SELECT l_orderkey, o_orderdate, sum(l_extendedprice * (1 - l_discount))
        FROM customer, orders, lineitem
        WHERE c_mktsegment = 'BUILDING' AND c_custkey = o_custkey AND l_orderkey = o_orderkey
          AND o_orderdate < DATE '1995-03-15' AND l_shipdate > DATE '1995-03-15'
        GROUP BY l_orderkey, o_orderdate""",
    "priority": """
        SELECT o_orderpriority, count(*) FROM orders
        WHERE o_orderdate >= DATE '1993-07-01' AND o_orderdate < DATE '1993-10-01'
          AND EXISTS (SELECT * FROM lineitem WHERE l_orderkey = o_orderkey AND l_commitdate < l_receiptdate)
        GROUP BY o_orderpriority""",
    "volume": """
        SELECT n_name, sum(l_extendedprice * (1 - l_discount))
        FROM customer, orders, lineitem, supplier, nation, region
        WHERE c_custkey = o_custkey AND l_orderkey = o_orderkey AND l_suppkey = s_suppkey
          AND c_nationkey = s_nationkey AND s_nationkey = n_nationkey AND n_regionkey = r_regionkey
          AND r_name = 'ASIA' AND o_orderdate >= DATE '1994-01-01' AND o_orderdate < DATE '1995-01-01'
        GROUP BY n_name""",
    "revenue": """
        SELECT sum(l_extendedprice * l_discount) FROM lineitem
        WHERE l_shipdate >= DATE '1994-01-01' AND l_shipdate < DATE '1995-01-01'
          AND l_discount BETWEEN 0.05 AND 0.07 AND l_quantity < 24""",
    "promotion": """
        SELECT 100 * sum(CASE WHEN p_type LIKE 'PROMO%' THEN l_extendedprice * (1 - l_discount) ELSE 0 END)
               / sum(l_extendedprice * (1 - l_discount))
        FROM lineitem, part
        WHERE l_partkey = p_partkey AND l_shipdate >= DATE '1995-09-01' AND l_shipdate < DATE '1995-10-01'""",
    "big-orders": """
        SELECT c_name, o_orderkey FROM customer, orders
        WHERE c_custkey = o_custkey
          AND o_orderkey IN (SELECT l_orderkey FROM lineitem GROUP BY l_orderkey HAVING sum(l_quantity) > 300)""",
    "dormant": """
        SELECT substr(c_phone, 1, 2), count(*), sum(c_acctbal) FROM customer
        WHERE c_acctbal > 0 AND NOT EXISTS (SELECT * FROM orders WHERE o_custkey = c_custkey)
        GROUP BY substr(c_phone, 1, 2)""",
}
# A dearer item never has a smaller discount, among the items that agree on these columns.
PAIRS: dict[str, list[str]] = {"pairs": [], "grouped-pairs": ["l_shipmode", "l_quantity"]}


@dataclass
class Run:
    seconds: float
    megabytes: float
    result: dict[str, Any] | None


def connect() -> duckdb.DuckDBPyConnection:
    """DuckDB would draw its progress bar into the table that is printed."""
    return duckdb.connect().execute("SET enable_progress_bar = false")


def apart(work: Callable[..., T], *arguments: object) -> T:
    """In a process of its own, since this one's peak memory is the least that a child of it can report."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(work, arguments)


def generate(folder: Path, scale: str, seed: int, extension: str) -> None:
    clean = folder / "clean"
    subprocess.run(["tpchgen-cli", "parquet", "-s", scale, "--output-dir", clean], check=True, capture_output=True)
    database = connect()
    for table, key in KEYS.items():
        database.execute(f"""
            CREATE OR REPLACE TABLE numbered AS
            SELECT row_number() OVER (ORDER BY {", ".join(key)}) - 1 AS place, count(*) OVER () AS size, *
            FROM '{clean / table}.parquet'""")
        columns = database.table("numbered").columns[2:]
        mixed = ", ".join(f"{'own' if column in key else 'donor'}.{column}" for column in columns)
        database.execute(f"""
            COPY (
                SELECT {", ".join(columns)} FROM numbered
                UNION
                SELECT {mixed}
                FROM (SELECT *, unnest(range(1 + CAST(hash('rivals', place, {seed}) % 3 AS INT))) AS rival
                      FROM numbered WHERE {table not in CONSISTENT} AND hash('broken', place, {seed}) % 20 = 0) own
                JOIN numbered donor ON donor.place = CAST(hash(own.place, rival, {seed}) % own.size AS BIGINT)
                ORDER BY ALL
            ) TO '{folder / table}.{extension}'""")
    statements = (
        f'#load {table} "{table}.{extension}".\n#key {table}({", ".join(key)}).\n' for table, key in KEYS.items()
    )
    (folder / "tpch.cqa").write_text("".join(statements))


def run_cqa(command: Sequence[str | Path]) -> Run:
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen([*command, "--format", "json"], stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        # `check` exits with 1 when it finds violations.
        result = json.load(output) if process.returncode in (0, 1) else None
        return Run(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), result)


def run_duckdb(query: str, folder: Path, extension: str, repeat: int = 1) -> tuple[float, list[Row]]:
    """The median time of the query on the folder's files, and its rows."""
    times = []
    for _ in range(repeat):
        database = connect()
        for table in KEYS:
            database.execute(f"CREATE VIEW {table} AS FROM '{folder / table}.{extension}'")
        start = time.perf_counter()
        rows = database.execute(query).fetchall()
        times.append(time.perf_counter() - start)
    return statistics.median(times), rows


def admits(answers: dict[str, Any], rows: list[Row]) -> bool:
    """Whether one repair can have these rows: the certain ones, only possible ones, and values within the ranges."""
    is_range = [isinstance(cell, dict) for cell in next(iter(answers["possible"]), [])]

    def key(row: Sequence[Any]) -> tuple[str, ...]:
        # A CSV file does not say whether `13` is a text or a number.
        return tuple(str(cell) for cell, ranged in zip(row, is_range, strict=False) if not ranged)

    def is_within(row: Row) -> bool:
        cells = zip(row, possible[key(row)], strict=True)
        ranges = [(float(cell), ends["min"], ends["max"]) for cell, ends in cells if isinstance(ends, dict)]
        return all(low - 1e-9 * abs(value) <= value <= high + 1e-9 * abs(value) for value, low, high in ranges)

    possible = {key(row): row for row in answers["possible"]}
    return set(map(key, answers["certain"])) <= set(map(key, rows)) <= possible.keys() and all(map(is_within, rows))


def pair_count(same: list[str]) -> str:
    """For each row and each greater discount, an as-of join finds how many cheaper rows have that discount."""
    group = "".join(f"{column}, " for column in same)
    return f"""
        WITH cells AS (SELECT {group} l_discount AS discount, l_extendedprice AS price, count(*) AS size
                       FROM lineitem GROUP BY ALL),
             running AS (SELECT *, sum(size) OVER (PARTITION BY {group} discount ORDER BY price) AS so_far FROM cells),
             probes AS (SELECT * FROM cells JOIN (SELECT DISTINCT discount AS greater FROM cells) ON greater > discount)
        SELECT sum(probes.size * so_far) FROM probes ASOF JOIN running
        ON {"".join(f"probes.{column} = running.{column} AND " for column in same)}
           greater = running.discount AND probes.price > running.price"""


def measure(job: str, folder: Path, extension: str, options: argparse.Namespace) -> bool:
    """Prints the job's row, and says whether its answer is right."""
    if job in PAIRS:
        same = "".join(f", {column}: Same{number}" for number, column in enumerate(PAIRS[job]))
        items = [f"lineitem(l_extendedprice: Price{side}, l_discount: Discount{side}{same})" for side in "AB"]
        denial = f":- {', '.join(items)}, PriceA > PriceB, DiscountA < DiscountB."
        command = ["check", "--load", f"{folder}/lineitem.{extension}", "-e", denial]
        floor = "SELECT count(DISTINCT l_extendedprice), max(l_discount) FROM lineitem"
    else:
        command, floor = ["run", str(folder / "tpch.cqa"), "--mode", "both", "--sql", QUERIES[job]], QUERIES[job]
    runs = [run_cqa([options.cqa, *command, "--timeout", str(options.limit)]) for _ in range(options.repeat)]
    run = sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]
    floor_seconds, _ = apart(run_duckdb, floor, folder, extension, options.repeat)
    if run.result is None:
        is_right = False
    elif job in PAIRS:
        _, [(count,)] = apart(run_duckdb, pair_count(PAIRS[job]), folder, extension)
        is_right = run.result["constraints"][0]["violations"] == count
    else:
        is_right = admits(run.result["queries"][0], apart(run_duckdb, QUERIES[job], folder / "clean", "parquet")[1])
    verdict = f"{run.seconds / floor_seconds:.1f}" if is_right else "wrong" if run.result else "unfinished"
    print(f"| `{job}` | {run.seconds:.2f} s | {run.megabytes:.0f} MB | {floor_seconds:.2f} s | {verdict} |", flush=True)
    return is_right


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=", ".join([*QUERIES, *PAIRS]))
    parser.add_argument("--cqa", default=Path(__file__).resolve().parent.parent / "target/release/cqa")
    parser.add_argument("--scale", default="0.1", help="1 is about 9 million rows and 1.2 GB of CSV")
    parser.add_argument("--parquet", action="store_true", help="read Parquet files in place of CSV")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--repeat", type=int, default=3, help="report the median of so many runs")
    parser.add_argument("--limit", type=float, default=120, help="the seconds that one run of cqa may take")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the files in DIR, and use them again from there")
    options = parser.parse_args()
    if unknown := set(options.jobs) - {*QUERIES, *PAIRS}:
        parser.error(f"there is no job called {min(unknown)}")
    extension = "parquet" if options.parquet else "csv"
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).resolve() / f"tpch-{options.scale}-{options.seed}-{extension}"
        if not (folder / "tpch.cqa").exists():
            folder.mkdir(parents=True, exist_ok=True)
            apart(generate, folder, options.scale, options.seed, extension)
        print("| job | `cqa` | memory | DuckDB's plain query | `cqa` / DuckDB |\n|---|---|---|---|---|")
        outcomes = [measure(job, folder, extension, options) for job in options.jobs or [*QUERIES, *PAIRS]]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
