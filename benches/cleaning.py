#!/usr/bin/env python3
"""Cleans a generated table with known true values, beside a plain vote in DuckDB, and prints a Markdown table.

    pip install duckdb
    cargo build --release
    benches/cleaning.py                     # 100,000 and 1,000,000 rows
    benches/cleaning.py 50000 --per-zip 3   # few rows agree on a zip, so there is little evidence

A row is a customer with an address. The errors are typing errors, empty cells, and other real values of the column,
on both sides of the dependencies. cqa is timed as a whole process, and DuckDB inside this one. Both write the table.
"""

import argparse
import csv
import random
import string
import subprocess
import tempfile
import time
from pathlib import Path

import duckdb

Row = dict[str, str]

DEPENDENCIES = [("zip", "city"), ("zip", "state"), ("area", "state"), ("plan", "fee")]
REQUIRED = ["city", "state", "fee"]
KINDS = ["typo", "empty", "swap"]
PROGRAM = """#load customer "customer.csv".
#fd customer: zip -> city, state.
#fd customer: area -> state.
#fd customer: plan -> fee.
""" + "".join(f":- customer({column}: null).\n" for column in REQUIRED)


def word(rng: random.Random, length: int) -> str:
    return "".join(rng.choices(string.ascii_lowercase, k=length)).capitalize()


def true_rows(rng: random.Random, rows: int, per_zip: float) -> list[Row]:
    states = [word(rng, 6) for _ in range(50)]
    areas = {state: [str(200 + 6 * number + own) for own in range(6)] for number, state in enumerate(states)}
    zips = max(1, int(rows / per_zip))
    cities = [(word(rng, rng.randint(5, 11)), rng.choice(states)) for _ in range(max(1, zips // 2))]
    places = [(str(code), *rng.choice(cities)) for code in rng.sample(range(10**6, 10**7), zips)]
    plans = [(word(rng, 7), str(10 + 5 * number)) for number in range(40)]
    table = []
    for number in range(rows):
        (code, city, state), (plan, fee) = rng.choice(places), rng.choice(plans)
        address = {"area": rng.choice(areas[state]), "zip": code, "city": city, "state": state}
        table.append({"id": str(number), "name": word(rng, 8), **address, "plan": plan, "fee": fee})
    return table


def spoil(rng: random.Random, truth: list[Row], rate: float, kinds: list[str]) -> list[Row]:
    dirty = [dict(row) for row in truth]
    for row in dirty:
        for column in ("area", "zip", "city", "state", "plan", "fee"):
            if rng.random() >= rate:
                continue
            kind, at = rng.choice(kinds), rng.randrange(len(row[column]))
            if kind == "swap":
                row[column] = rng.choice(truth)[column]
            elif kind == "typo":
                row[column] = row[column][:at] + rng.choice(string.ascii_lowercase) + row[column][at + 1 :]
            elif column in REQUIRED:
                row[column] = ""
    return dirty


def vote(source: Path, target: Path) -> None:
    """Each right-hand cell takes the commonest value of its group."""
    database = duckdb.connect()
    database.execute("CREATE TABLE t AS FROM read_csv(?, all_varchar = true)", [str(source)])
    for left, right in DEPENDENCIES:
        database.execute(f"""UPDATE t SET {right} = winner FROM (
            SELECT {left} AS key, arg_max({right}, n) AS winner FROM (
                SELECT {left}, {right}, count(*) AS n, rank() OVER (PARTITION BY {left} ORDER BY count(*) DESC) AS place
                FROM t WHERE {right} IS NOT NULL GROUP BY {left}, {right})
            WHERE place = 1 GROUP BY {left} HAVING count(*) = 1) WHERE {left} = key""")
    database.table("t").write_csv(str(target))


def quality(dirty: list[Row], truth: list[Row], path: Path) -> str:
    """Precision and F1 over cells. A row that is left out counts as one wrong change."""
    errors = sum(row[column] != true[column] for row, true in zip(dirty, truth) for column in row)
    changed, right = len(dirty), 0
    with open(path, newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            columns = [column for column in row if row[column] != dirty[int(row["id"])][column]]
            changed += len(columns) - 1
            right += sum(row[column] == truth[int(row["id"])][column] for column in columns)
    return f"{right / max(changed, 1):.3f} | {2 * right / max(changed + errors, 1):.3f}"


def measure(rows: int, options: argparse.Namespace, folder: Path) -> None:
    rng = random.Random(options.seed)
    truth = true_rows(rng, rows, options.per_zip)
    dirty = spoil(rng, truth, options.rate, options.kinds)
    with open(folder / "customer.csv", "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dirty[0]))
        writer.writeheader()
        writer.writerows(dirty)
    (folder / "customer.cqa").write_text(PROGRAM)
    start = time.perf_counter()
    command = [options.cqa, "clean", folder / "customer.cqa", "--write", folder / "out"]
    try:
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, timeout=options.limit)
    except subprocess.TimeoutExpired:
        print(f"| {rows:,} | over {options.limit:g} s |" + " |" * 6, flush=True)
        return
    middle = time.perf_counter()
    vote(folder / "customer.csv", folder / "vote.csv")
    ours, theirs = middle - start, time.perf_counter() - middle
    scores = [quality(dirty, truth, folder / name) for name in ("out/customer.csv", "vote.csv")]
    print(f"| {rows:,} | {ours:.2f} s | {scores[0]} | {theirs:.2f} s | {scores[1]} | {ours / theirs:.1f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", nargs="*", type=int, default=[100_000, 1_000_000])
    parser.add_argument("--cqa", default=Path(__file__).resolve().parent.parent / "target/release/cqa")
    parser.add_argument("--per-zip", type=float, default=10, help="the mean rows of a zip; default: %(default)s")
    parser.add_argument("--rate", type=float, default=0.02, help="the share of cells spoilt; default: %(default)s")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the files of the last size there")
    parser.add_argument("--limit", type=float, default=100, help="the seconds that cqa may take; default: %(default)s")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    print("| rows | cqa | precision | F1 | vote | precision | F1 | cqa / vote |\n" + "| --- " * 8 + "|")
    for rows in options.rows:
        with tempfile.TemporaryDirectory() as scratch:
            folder = options.keep or Path(scratch)
            folder.mkdir(parents=True, exist_ok=True)
            measure(rows, options, folder)


if __name__ == "__main__":
    main()
