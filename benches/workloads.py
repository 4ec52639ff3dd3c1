"""Seeded inputs. Each workload gives its tables, its cqa program, and the same question for each peer."""

import math
import random
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Workload:
    tables: dict  # from a header such as "p(id, zip)" to rows of integers
    program: str
    peers: dict = field(default_factory=dict)  # from a name in peers.py to its ASP rules or SQL query

    def save(self, folder: Path, rng: random.Random) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        loads, facts = [], []
        for header, rows in self.tables.items():
            name, columns = header.rstrip(")").replace(" ", "").split("(")
            lines = sorted({",".join(map(str, row)) for row in rows})
            rng.shuffle(lines)
            (folder / f"{name}.csv").write_text("\n".join([columns, *lines, ""]))
            loads.append(f'#load {name} "{name}.csv".\n')
            if any(peer.startswith("clingo") for peer in self.peers):
                facts.extend(f"{name}({line}).\n" for line in lines)
        (folder / "program.cqa").write_text("".join(loads) + dedent(self.program))
        for peer, text in self.peers.items():
            is_asp = peer.startswith("clingo")
            (folder / (peer + (".lp" if is_asp else ".sql"))).write_text(dedent(text) + "".join(facts if is_asp else []))


def dedent(text: str) -> str:
    return "".join(line.strip() + "\n" for line in text.strip().splitlines())


def keys_with_repeats(rng, rows):
    """Yields a key for each row. About a tenth of the rows share theirs with one to four others."""
    key = 0
    while rows > 0:
        copies = min(rows, rng.randint(2, 5) if rng.random() < 1 / 32 else 1)
        yield from [key] * copies
        key, rows = key + 1, rows - copies


def keyed_table(rng, rows, links, labels):
    """Rows (id, link, label). Those with one id differ in their link, and agree on the label half the time."""
    usual = [rng.randrange(labels) for _ in range(rows)]
    return [
        (key, rng.randrange(links), usual[key] if rng.random() < 0.5 else rng.randrange(labels))
        for key in keys_with_repeats(rng, rows)
    ]


def pick_one(*tables):
    """ASP that keeps one row for each id, which is linear in the data where a denial would be quadratic."""
    return "".join(f"{{ kept_{t}(I,L,A) : {t}(I,L,A) }} = 1 :- {t}(I,_,_).\n" for t in tables)


def keys(rng, n):
    """three keyed tables, joined in a chain"""
    return Workload(
        {f"{name}(id, link, label)": keyed_table(rng, n, 2 * n, n // 10 + 1) for name in "abc"},
        """#key a(id). #key b(id). #key c(id).
           ?- a(_, _B, Label), b(_B, _C, _), c(_C, _, _).""",
        {
            "duckdb": """with sure_b as (select id from b group by id having bool_and(link in (select id from c)))
                         select distinct any_value(label) from a group by id
                         having bool_and(link in (from sure_b)) and min(label) = max(label)""",
            "clingo": pick_one(*"abc")
            + """in_c(C) :- kept_c(C,_,_). in_b(B) :- kept_b(B,C,_), in_c(C).
                 answer(A) :- kept_a(_,B,A), in_b(B).""",
        },
    )


def fanout(rng, n):
    """a join with (n/4)^1.5 witnesses"""
    hubs = math.isqrt(n // 4)
    rows = [divmod(i, hubs) if i < hubs * hubs else (i, i) for i in range(n)]
    return Workload(
        {"a(id, link)": rows, "b(id, link)": rows},
        "#key a(id). #key b(id).\n?- a(Id, _B), b(_B, _).",
        {"duckdb": "select id from a group by id having bool_and(link in (select id from b))"},
    )


def skew(rng, n):
    """one dependency with ten giant groups"""
    return Workload(
        {"vote(id, topic, side)": [(i, rng.randrange(10), rng.randrange(3)) for i in range(n)]},
        "#fd vote: topic -> side.\n?- vote(id: Id).",
        {
            "duckdb": """with tally as (select topic, side, count(*) as votes from vote group by all)
                         select id from vote semi join (
                           from tally t where not exists (
                             from tally u where u.topic = t.topic and u.side <> t.side and u.votes >= t.votes)
                         ) using (topic, side)"""
        },
    )


def conp(rng, n):
    """a join on two columns that are not keys, which has no SQL rewriting"""
    return Workload(
        {f"{name}(id, link, label)": keyed_table(rng, n, n, n // 2 + 1) for name in "ab"},
        "#key a(id). #key b(id).\n?- a(_, _Link, Label), b(_, _Link, _).",
        {
            "clingo": pick_one(*"ab") + "in_b(L) :- kept_b(_,L,_). answer(A) :- kept_a(_,L,A), in_b(L).",
            "floor": "select distinct label from a semi join b using (link)",
        },
    )


def fds(rng, n):
    """overlapping dependencies with 3% wrong cells, in one giant component"""
    zips = n // 20 + 8

    def noisy(value, choices):
        return rng.randrange(choices) if rng.random() < 0.03 else value

    def address(i):
        code = int(rng.random() ** 2 * zips)
        city = code // 4
        state = city % 50
        area = 6 * state + rng.randrange(6)
        return i, noisy(code, zips), noisy(city, zips // 4), noisy(state, 50), noisy(area, 300)

    return Workload(
        {"address(id, zip, city, state, area)": [address(i) for i in range(n)]},
        "#fd address: zip -> city, state.\n#fd address: area -> state.\n?- address(id: Id).",
        {
            "clingo-optimal": """says(I,(city,Z),C; I,(state,Z),S; I,(area,A),S) :- address(I,Z,C,S,A).
                                 { gone(I) } :- address(I,_,_,_,_).
                                 answer(I) :- address(I,_,_,_,_), not gone(I).
                                 holds(G,V) :- says(I,G,V), not gone(I).
                                 :- says(_,G,_), #count{ V : holds(G,V) } > 1.
                                 #minimize{ 1,I : gone(I) }.""",
            "floor": "select id from address",
        },
    )


def order(rng, n):
    """a denial with two inequalities"""
    incomes = [rng.randrange(50 * n) for _ in range(n)]
    slips = [rng.randint(-500, 500) if rng.random() < 0.002 else 0 for _ in range(n)]
    return Workload(
        {"tax(id, region, income, due)": [(i, rng.randrange(5), x, x // 10 + slips[i]) for i, x in enumerate(incomes)]},
        ":- tax(_, R, I1, D1), tax(_, R, I2, D2), I1 > I2, D1 < D2.\n?- tax(id: Id).",
        {
            "clingo-optimal": """pair(A,B) :- tax(A,R,I1,D1), tax(B,R,I2,D2), I1 > I2, D1 < D2.
                                 { gone(A); gone(B) } >= 1 :- pair(A,B).
                                 answer(A) :- tax(A,_,_,_), not gone(A).
                                 #minimize{ 1,A : gone(A) }."""
        },
    )


def graph(rng, n):
    """the vertices in every maximum independent set, at mean degree 2.5"""
    edges = [tuple(sorted(rng.sample(range(n), 2))) for _ in range(5 * n // 4)]
    return Workload(
        {"vertex(id)": [(v,) for v in range(n)], "edge(low, high)": edges},
        "#fixed edge.\n:- edge(U, V), vertex(U), vertex(V).\n?- vertex(V).",
        {
            "clingo-optimal": """{ gone(V) } :- vertex(V).
                                 :- edge(U,V), not gone(U), not gone(V).
                                 answer(V) :- vertex(V), not gone(V).
                                 #minimize{ 1,V : gone(V) }."""
        },
    )


def census(rng, n):
    """2% of the cells out of range, changed at least squared cost"""

    def spoilt(value, low, high):
        return rng.randint(low, high) if rng.random() < 0.02 else value

    def person(i):
        age = rng.randrange(100)
        hours = rng.randrange(61) if age >= 15 else 0
        return i, spoilt(age, 111, 200), spoilt(hours, 81, 168)

    return Workload(
        {"person(id, age, hours)": [person(i) for i in range(n)]},
        """:- person(age: Age), Age > 110.
           :- person(hours: Hours), Hours > 80.
           :- person(_, Age, Hours), Age < 15, Hours > 0.
           #change person(age) in 0..110 cost (Old - New) ** 2.
           #change person(hours) in 0..80 cost (Old - New) ** 2.
           ?- person(Id, Age, Hours).""",
        {
            # Only the rows that break a rule get choices, as bounds: each step away from the old value adds 2d - 1.
            "clingo-optimal": """wrong(I) :- person(I,A,_), A > 110.
                                 wrong(I) :- person(I,_,H), H > 80.
                                 wrong(I) :- person(I,A,H), A < 15, H > 0.
                                 old(I,1,A,110; I,2,H,80) :- wrong(I), person(I,A,H).
                                 { reaches(I,C,1..Top) } :- old(I,C,_,Top).
                                 reaches(I,C,0) :- old(I,C,_,_).
                                 :- reaches(I,C,N), N > 0, not reaches(I,C,N-1).
                                 :- reaches(I,2,1), not reaches(I,1,15).
                                 #minimize{ 2*(N-V)-1,I,C,N : old(I,C,V,_), reaches(I,C,N), N > V;
                                            2*(V-N)+1,I,C,N : old(I,C,V,_), N = 1..V, not reaches(I,C,N) }.
                                 answer(I,A,H) :- person(I,A,H), not wrong(I).
                                 #show cell(I,C,N) : reaches(I,C,N), not reaches(I,C,N+1)."""
        },
    )


def orders(rng, n):
    """two keys and a foreign key, with about 2% of the orders dangling"""
    customers = [(key, rng.randrange(20)) for key in keys_with_repeats(rng, n // 10 + 1)]
    known = customers[-1][0] + 1
    return Workload(
        {
            "customer(id, region)": customers,
            "purchase(id, customer)": [(key, rng.randrange(known + known // 50)) for key in keys_with_repeats(rng, n)],
        },
        """#key customer(id). #key purchase(id).
           #fk purchase(customer) -> customer(id).
           ?- purchase(Id, _C), customer(_C, Region).""",
        {
            "clingo": """{ lives(C,R) : customer(C,R) } = 1 :- customer(C,_).
                         valid(P,C) :- purchase(P,C), customer(C,_).
                         { bought(P,C) : valid(P,C) } = 1 :- valid(P,_).
                         answer(P,R) :- bought(P,C), lives(C,R).""",
            "duckdb": """select p.id, min(region) from purchase p join customer c on c.id = p.customer
                         group by p.id having min(region) = max(region)""",
        },
    )


def sums(rng, n):
    """the range of a sum in each of 100 groups, with 10% of the rows breaking a key"""
    return Workload(
        {"staff(id, team, pay)": [(key, key % 100, rng.randint(1, 900)) for key in keys_with_repeats(rng, n)]},
        "#key staff(id).\n?- staff(_, Team, _), Total = #sum{Pay, Id : staff(Id, Team, Pay)}.",
        {
            # The groups are independent, so one search finds the lowest and the highest repair of them all.
            "clingo-ranges": """sign(-1; 1).
                                { paid(S,T,I,P) : staff(I,T,P) } = 1 :- staff(I,_,_), sign(S).
                                #maximize{ S*P,S,I : paid(S,_,I,P) }.
                                #show paid/4.""",
            "duckdb": """select team, sum(least), sum(most)
                         from (select team, min(pay) as least, max(pay) as most from staff group by id, team)
                         group by team""",
        },
    )


# Each with the sizes that a run takes by default.
WORKLOADS = {
    keys: [1_000_000],
    fanout: [1_000_000],
    skew: [1_000_000],
    conp: [100_000, 1_000_000],
    fds: [100_000, 1_000_000],
    order: [50_000],
    graph: [10_000],
    census: [10_000, 100_000],
    orders: [100_000, 1_000_000],
    sums: [100_000, 1_000_000],
}
