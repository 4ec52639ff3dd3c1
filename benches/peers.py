"""Runs one peer on one file of a workload, and prints its answers as CSV rows: peers.py FILE"""

import sys
from collections import defaultdict
from pathlib import Path


def run_duckdb(file: Path) -> None:
    import duckdb

    database = duckdb.connect()
    database.execute("set enable_progress_bar = false")
    for table in file.parent.glob("*.csv"):
        database.execute(f"create table {table.stem} as from read_csv(?)", [str(table)])
    database.execute(f"copy ({file.read_text()}) to '/dev/stdout' (header false, use_tmp_file false)")


def last_model(file: Path, *flags: str) -> list:
    """The shown atoms of clingo's last model, each as a name and its arguments' text."""
    import clingo

    control = clingo.Control(["--models=0", "--warn=none", *flags])
    control.load(str(file))
    control.add("#show answer/1. #show answer/2. #show answer/3.")
    control.ground()
    shown = []
    if not control.solve(on_last=lambda model: shown.extend(str(model).split())).exhausted:
        sys.exit("clingo did not finish its search")
    return [atom.rstrip(")").split("(") for atom in shown]


def print_consequences(atoms: list) -> None:
    """A row is an `answer`, or is put together from `cell(Id, Column, Value)` if both its cells are certain."""
    cells = defaultdict(dict)
    for key, column, value in (arguments.split(",") for name, arguments in atoms if name == "cell"):
        cells[key][column] = value
    rows = [arguments for name, arguments in atoms if name == "answer"]
    rows += [f"{key},{row['1']},{row['2']}" for key, row in cells.items() if len(row) == 2]
    print("\n".join(rows))


def print_ranges(atoms: list) -> None:
    totals = defaultdict(lambda: [0, 0])
    for sign, group, _, amount in (arguments.split(",") for _, arguments in atoms):
        totals[group][sign == "1"] += int(amount)
    print("\n".join(f"{group},{least},{most}" for group, (least, most) in totals.items()))


if __name__ == "__main__":
    file = Path(sys.argv[1])
    if file.suffix == ".sql":
        run_duckdb(file)
    elif file.stem == "clingo":
        print_consequences(last_model(file, "--enum-mode=cautious"))
    elif file.stem == "clingo-optimal":
        print_consequences(last_model(file, "--enum-mode=cautious", "--opt-mode=optN", "--opt-strategy=usc,stratify"))
    else:
        print_ranges(last_model(file, "--opt-strategy=usc,stratify"))
