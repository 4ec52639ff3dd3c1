"""Solves many problems in one process: a JSON list of texts on standard input, a list of results on standard output.

With `clingo` and its options as arguments the texts are answer-set programs, and with `pysat` they are MaxSAT instances.
"""

import json
import sys


def solve_asp(text):
    import clingo

    messages = []

    def run(*options):
        arguments = ["0", "--opt-mode=optN", *sys.argv[2:], *options]
        control = clingo.Control(arguments, logger=lambda _, message: messages.append(message))
        control.add("base", [], text)
        control.ground([("base", [])])
        with control.solve(yield_=True) as models:
            return [
                (sorted({str(atom) for atom in model.symbols(shown=True)}), dict(zip(model.priority, model.cost)))
                for model in models
                if model.optimality_proven or not model.cost
            ]

    try:
        found = run()
    except RuntimeError as error:
        return {"error": f"{error}: {messages}"}
    result = {"models": [atoms for atoms, _ in found], "levels": found[0][1] if found else {}}
    for mode in ("cautious", "brave") if found else ():
        result[mode] = run(f"--enum-mode={mode}")[-1][0]
    return result


def solve_wcnf(text):
    from pysat.examples.rc2 import RC2
    from pysat.formula import WCNF

    with RC2(WCNF(from_string=text)) as solver:
        model = solver.compute()
        return None if model is None else {"cost": solver.cost, "true": [lit for lit in model if lit > 0]}


__import__(sys.argv[1])
solve = solve_asp if sys.argv[1] == "clingo" else solve_wcnf
json.dump([solve(text) for text in json.load(sys.stdin)], sys.stdout)
