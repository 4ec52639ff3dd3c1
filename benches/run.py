#!/usr/bin/env python3
"""Runs cqa and its peers on the same seeded files, compares their answers, and prints Markdown tables.

    pip install duckdb clingo
    cargo build --release
    benches/run.py                                # everything, at the default sizes
    benches/run.py keys:10000,100000 updates      # some workloads, at chosen sizes
    benches/run.py --growth fds:1000000           # what the last tenfold of the rows costs
    benches/run.py --write DIR fds:100000         # only write the files, into DIR/fds-100000

Times are of whole processes, from files to answers. A peer's includes starting Python and importing its module.
`floor` is DuckDB on the plain query, with the conflicts ignored, so its answers are not compared.
Exits with 1 if cqa fails or its answers differ from a peer's.
"""

import argparse
import hashlib
import multiprocessing
import os
import random
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

sys.dont_write_bytecode = True
import updates
from workloads import WORKLOADS

HERE = Path(__file__).resolve().parent
SIZES = {**WORKLOADS, **updates.SESSIONS}
MAKERS = {maker.__name__: maker for maker in SIZES}


@dataclass
class Run:
    seconds: float
    megabytes: float
    failure: str  # empty if it ran to its end
    answers: tuple  # their number, and a digest that ignores their order

    def cells(self):
        return [self.failure or f"{self.seconds:.3f} s", "" if self.failure else f"{self.megabytes:.0f} MB"]


def digest(lines):
    count = total = 0
    for line in filter(None, map(bytes.strip, lines)):
        count, total = count + 1, total + int.from_bytes(hashlib.md5(line).digest(), "big")
    return count, total


def run_once(command, folder, limit, has_header):
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=output)
        alarm = threading.Timer(limit, os.kill, [process.pid, signal.SIGKILL])
        alarm.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        alarm.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        failure = "" if status == 0 else f"over {limit:g} s" if seconds >= limit else f"exit {process.returncode}"
        output.seek(0)
        if has_header:
            output.readline()
        return Run(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), failure, digest(output))


def median(runs):
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def median_run(command, folder, options, has_header=False):
    """Long runs vary little, and are not repeated."""
    runs = []
    while len(runs) < options.repeat and sum(run.seconds for run in runs) < 5:
        runs.append(run_once(command, folder, options.limit, has_header))
        if runs[-1].failure:
            return runs[-1]
    return median(runs)


def generate(name, size, seed, folder):
    rng = random.Random(seed)
    MAKERS[name](rng, size).save(folder, rng)


def write_files(name, size, seed, folder):
    """In a process of its own, since this one's peak memory is the least that a child of it can report."""
    process = multiprocessing.Process(target=generate, args=(name, size, seed, folder))
    process.start()
    process.join()
    if process.exitcode:
        sys.exit(f"could not write {name}:{size}")


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*cells):
    print_row(*cells)
    print_row(*["---"] * len(cells))


def compare_with_peers(name, size, folder, options):
    ours = median_run([options.cqa, "run", "program.cqa", "--format", "csv"], folder, options, has_header=True)
    files = sorted(file for file in folder.iterdir() if file.suffix in (".sql", ".lp"))
    peers = {peer: file for file in files if (peer := file.stem.split("-")[0]) in options.peers}
    start, is_sound = [name, f"{size:,}", f"{ours.answers[0]:,}", *ours.cells()], not ours.failure
    for peer, file in peers.items():
        theirs = median_run([sys.executable, HERE / "peers.py", file], folder, options)
        ratio, verdict = "", ""
        if not ours.failure and not theirs.failure:
            ratio = f"{theirs.seconds / ours.seconds:.1f}×"
            verdict = "" if peer == "floor" else "same" if ours.answers == theirs.answers else "DIFFERENT"
        elif not ours.failure and theirs.seconds >= options.limit:
            ratio = f"over {options.limit / ours.seconds:.0f}×"
        is_sound &= verdict != "DIFFERENT"
        print_row(*start, peer, *theirs.cells(), ratio, verdict)
    if not peers:
        print_row(*start, *[""] * 5)
    return is_sound


def compare_with_tenth(name, size, folder, options):
    """The two sizes take turns, so that a slow spell of the machine falls on both."""
    write_files(name, size // 10, options.seed, folder / "tenth")
    command = [options.cqa, "run", "program.cqa", "--format", "csv"]
    places = folder / "tenth", folder
    turns = [[run_once(command, place, options.limit, True) for place in places] for _ in range(options.repeat)]
    small, large = (median(runs) for runs in zip(*turns))
    growth = f"{large.seconds / small.seconds:.1f}×", f"{large.megabytes / small.megabytes:.1f}×"
    print_row(name, f"{size:,}", *small.cells(), *large.cells(), *growth)
    return not any(run.failure for turn in turns for run in turn)


def compare_with_scratch(name, size, folder, options):
    counts, is_sound = options.inserts or updates.INSERTS[name], True
    results = updates.measure(options.cqa, name, folder, random.Random(options.seed), size, counts, options.limit)
    for m, shell, scratch, agree in results:
        times = [f"{1000 * seconds:,.2f} ms" for seconds in (shell, scratch)]
        print_row(name, f"{size:,}", f"{m:,}", *times, f"{scratch / shell:,.1f}×", "same" if agree else "DIFFERENT")
        is_sound &= agree
    return is_sound


def numbers(text):
    return [int(number) for number in text.split(",")]


def job(text):
    name, _, sizes = text.partition(":")
    if name not in MAKERS:
        raise argparse.ArgumentTypeError(f"there is no workload `{name}`; choose from {', '.join(MAKERS)}")
    sizes = numbers(sizes) if sizes else SIZES[MAKERS[name]]
    if min(sizes) < 10:
        raise argparse.ArgumentTypeError("a workload needs at least 10 rows")
    return [(name, size) for size in sizes]


def parse_options():
    listing = "workloads:\n" + "".join(f"  {name:9}{maker.__doc__}\n" for name, maker in MAKERS.items())
    parser = argparse.ArgumentParser(description=__doc__, epilog=listing, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("jobs", nargs="*", type=job, metavar="NAME[:ROWS,…]", help="the workloads to run; all by default")
    add("--cqa", type=os.path.abspath, default=HERE.parent / "target/release/cqa", help="the binary to measure")
    add("--peers", type=lambda text: text.split(","), default="duckdb,clingo,floor", help="default: %(default)s")
    add("--inserts", type=numbers, metavar="M,…", help="the numbers of inserts, for `updates` and `cross`")
    add("--limit", type=float, default=60, metavar="SECONDS", help="for one run; default: %(default)s")
    add("--repeat", type=int, default=3, metavar="N", help="report the median of N runs; default: %(default)s")
    add("--growth", action="store_true", help="compare with a tenth of the rows, and not with the peers")
    add("--seed", type=int, default=1)
    add("--write", type=Path, metavar="DIR", help="write the workloads' files there, and run nothing")
    options = parser.parse_args()
    if not options.write and not os.access(options.cqa, os.X_OK):
        parser.error(f"there is no binary at {options.cqa}; run `cargo build --release`, or give --cqa")
    return options


def main():
    options = parse_options()
    jobs = [pair for pairs in options.jobs or map(job, MAKERS) for pair in pairs]
    if options.write:
        for name, size in jobs:
            write_files(name, size, options.seed, options.write / f"{name}-{size}")
            print(options.write / f"{name}-{size}")
        return True
    beside_peers = ["answers", "cqa", "memory", "peer", "its time", "its memory", "speed-up", "answers agree"]
    beside_scratch = ["inserts", "in the shell", "from scratch", "speed-up", "answers agree"]
    beside_tenth = ["a tenth", "its memory", "cqa", "memory", "growth of time", "of memory"]
    is_sound = True
    for makers, columns, compare in (
        (WORKLOADS, beside_tenth, compare_with_tenth) if options.growth else (WORKLOADS, beside_peers, compare_with_peers),
        (updates.SESSIONS, beside_scratch, compare_with_scratch),
    ):
        chosen = [(name, size) for name, size in jobs if MAKERS[name] in makers]
        if chosen:
            print_header("workload", "rows", *columns)
            for name, size in chosen:
                with tempfile.TemporaryDirectory() as folder:
                    write_files(name, size, options.seed, Path(folder))
                    is_sound &= compare(name, size, Path(folder), options)
            print()
    return is_sound


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
