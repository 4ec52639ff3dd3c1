"""What m updates cost in a shell that is already running, beside a fresh process that is given the same data."""

import json
import statistics
import subprocess
import time

from workloads import Workload

ROUNDS = 5


def updates(rng, n):
    """inserts that each break a dependency of a consistent table"""
    table = {"p(id, shelf, room)": [(i, i // 2, i // 2 % 1000) for i in range(n)]}
    return Workload(table, "#fd p: shelf -> room.")


def cross(rng, n):
    """inserts of `s` under `:- r(_), s(_).`, each in conflict with every `r`"""
    return Workload({"r(id)": [(i,) for i in range(n)]}, "#relation s(id).\n:- r(_), s(_).")


def inserts_and_query(name, rng, n, m):
    """The m tuples are one atom, so that the time is not that of m trips through a pipe."""
    if name == "cross":
        return f"s(1..{m})", f"r({rng.randrange(n)})"
    shelves = [rng.randrange(n // 2) for _ in range(m)]
    rows = "; ".join(f"{n + i}, {shelf}, 1000" for i, shelf in enumerate(shelves))
    return f"p({rows})", f"p(Id, {shelves[0]}, Room)"


# Each with the sizes, and the numbers of inserts, that a run takes by default.
SESSIONS = {updates: [10_000, 100_000, 1_000_000], cross: [10_000, 100_000, 1_000_000]}
INSERTS = {"updates": [1, 10, 100, 1000], "cross": [1, 5]}


class Shell:
    def __init__(self, cqa, folder, limit, *files):
        command = [cqa, "repl", "program.cqa", *files, "--format", "json", "--timeout", str(limit)]
        self.process = subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    def ask(self, line):
        print(line, file=self.process.stdin, flush=True)
        reply = json.loads(self.process.stdout.readline() or '{"error": "the shell ended"}')
        if "error" in reply or "incomplete" in reply:
            raise RuntimeError(f"`{line}` gave {reply}")
        return reply

    def answers(self, query):
        """The certain rows, and the least cost, which needs every conflict solved."""
        return self.ask(f"?- {query}.")["queries"][0]["certain"], self.ask(":repairs 1")["cost"]


def measure(cqa, name, folder, rng, n, counts, limit):
    """Yields for each m the median seconds in the shell, the seconds from scratch, and whether the answers agree."""
    with Shell(cqa, folder, limit) as shell:
        # The first round builds the standing indexes, and is not timed.
        for position, m in enumerate([1, *counts]):
            seconds = []
            for _ in range(ROUNDS if position else 1):
                pool, query = inserts_and_query(name, rng, n, m)
                start = time.perf_counter()
                shell.ask(f":insert {pool}.")
                answers = shell.answers(query)
                seconds.append(time.perf_counter() - start)
                shell.ask(":undo")
                shell.answers(query)
            if position:
                (folder / "inserts.cqa").write_text(f"{pool}.\n")
                start = time.perf_counter()
                with Shell(cqa, folder, limit, "inserts.cqa") as fresh:
                    agree = fresh.answers(query) == answers
                    scratch = time.perf_counter() - start
                yield m, statistics.median(seconds), scratch, agree
