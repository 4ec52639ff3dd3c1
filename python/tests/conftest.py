from __future__ import annotations

import random

import pytest

import cqa


@pytest.fixture
def emp() -> cqa.Session:
    """Two repairs, which differ in ann's department and pay."""
    session = cqa.Session()
    rows = [("ann", "sales", 10), ("ann", "tools", 20.5), ("bob", "tools", 5)]
    session.add_table("emp", rows, columns=["name", "dept", "pay"])
    session.load("#key emp(name).")
    return session


@pytest.fixture
def hard_program() -> str:
    """A random graph, whose greatest independent set no solver finds in minutes."""
    numbers = random.Random(1)
    edges = "".join(f"e({numbers.randint(1, 900)}, {numbers.randint(1, 900)}).\n" for _ in range(9000))
    return f"v(0..900).\n{edges}#fixed e.\n:- e(X, Y), v(X), v(Y), X != Y.\n"
