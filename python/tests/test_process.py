"""Threads, signals, timeouts, and the command."""

from __future__ import annotations

import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import cqa


def once_solving(session: cqa.Session, act: Callable[[], object]) -> threading.Thread:
    """This thread can run only if the call that it waits for has released the interpreter's lock."""

    def wait() -> None:
        while (session.progress() or [""])[0] != "solve":
            time.sleep(0.01)
        act()

    thread = threading.Thread(target=wait, daemon=True)
    thread.start()
    return thread


def test_ctrl_c_stops_the_work_and_leaves_the_session_usable(hard_program: str) -> None:
    session = cqa.Session(hard_program, timeout=120)
    # A shell starts a background job with this signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        once_solving(session, lambda: signal.raise_signal(signal.SIGINT))
        with pytest.raises(KeyboardInterrupt):
            session.query("v(X)")
    finally:
        signal.signal(signal.SIGINT, before)
    session.undo()
    assert session.run("p(1, a). p(1, b). #key p(1). ?- p(X, _).")[0].certain == [(1,)]


def test_another_thread_cancels(hard_program: str) -> None:
    session = cqa.Session(hard_program, timeout=120)
    once_solving(session, session.cancel)
    with pytest.raises(cqa.Error) as caught:
        session.count()
    assert caught.value.kind == "interrupted"
    assert not session.check(0).consistent


def test_a_timeout_gives_what_is_proved_with_a_warning(hard_program: str) -> None:
    session = cqa.Session(hard_program)
    session.timeout = 1
    with pytest.warns(cqa.Warning, match="incomplete"):
        answers = session.query("v(X)")
    assert "time allowed ran out" in (answers.stopped or "")
    assert answers.certain in ([], [(0,)])


def test_threads_take_turns(emp: cqa.Session) -> None:
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(lambda number: emp.insert("emp", (f"p{number}", "toys", 1)), range(40)))
    assert emp.relations()["emp"].tuples == 43


def test_no_frame_library_is_needed() -> None:
    script = """
import sys
sys.modules.update(dict.fromkeys(["pandas", "polars", "pyarrow", "numpy", "IPython"]))
import cqa
session = cqa.Session("#relation p(k, v). p(1, a). p(2, b). :- p(v: b). #change p(v) in {a}.")
print(session.clean().mended["p"])
"""
    done = subprocess.run([sys.executable, "-I", "-c", script], capture_output=True, text=True, check=False)
    assert (done.stdout, done.stderr) == ("{'k': [1, 2], 'v': ['a', 'a']}\n", "")


def test_the_command_is_installed_and_gives_the_same_message() -> None:
    def run(*arguments: str) -> subprocess.CompletedProcess[str]:
        command = Path(sys.executable).with_name("cqa")
        return subprocess.run([command, *arguments], capture_output=True, text=True, check=False)

    assert run("run", "-e", "p(1).", "-q", "p(X)", "--format", "csv").stdout == "X\n1\n"
    assert run("check", "-e", "p(1). :- p(1).").returncode == 1
    assert run("--version").stdout == f"cqa {cqa.__version__}\n"
    with pytest.raises(cqa.Error) as caught:
        cqa.Session("p(1).").query("q(X)")
    assert run("run", "-e", "p(1).", "-q", "q(X)").stderr == f"error: {caught.value}\n"
