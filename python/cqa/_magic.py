"""The `%%cqa` cell of IPython and Jupyter."""

from __future__ import annotations

import argparse
import re
import shlex
import sys
from typing import Any, NoReturn

from ._errors import Error
from ._session import Session

# A statement of cqa that starts with such a word has a bracket or a full stop straight after it.
_SQL = re.compile(r"(\s|--[^\n]*\n)*(select|with|create|insert)\s+[^\s(.:]", re.IGNORECASE)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise Error(message, hint=" ".join(self.format_usage().split()))


def _options(line: str) -> argparse.Namespace:
    parser = _Parser(prog="%%cqa", add_help=False)
    parser.add_argument("session", nargs="?", default="cqa_session")
    parser.add_argument("--new", action="store_true")
    parser.add_argument("--mode", choices=["cautious", "brave", "both"], default="cautious")
    parser.add_argument("--semantics")
    parser.add_argument("--table", action="append", default=[], metavar="VARIABLE")
    return parser.parse_args(shlex.split(line))


def _run(line: str, cell: str, variables: dict[str, Any]) -> list[Any]:
    options = _options(line)
    session = variables.get(options.session)
    if session is not None and not isinstance(session, Session):
        raise Error(f"`{options.session}` is no cqa.Session", hint="choose another name for the session")
    if session is None or options.new:
        session = variables[options.session] = Session()
    if options.semantics is not None:
        session.semantics = options.semantics
    for name in options.table:
        if name not in variables:
            raise Error(f"there is no variable `{name}`", hint="`--table` names a variable that holds a frame")
        session.add_table(name, variables[name])
    return session.run(cell, options.mode, sql=_SQL.match(cell) is not None)


def load_ipython_extension(shell: Any) -> None:
    """Adds the `%%cqa` cell. IPython calls this for `%load_ext cqa`."""

    def cqa(line: str, cell: str) -> None:
        """Adds the cell's statements to a session, and shows the answers to its queries. The cell may be SQL.

        %%cqa [SESSION] [--new] [--mode cautious|brave|both] [--semantics NAME] [--table VARIABLE]...

        SESSION names the variable that holds the session, `cqa_session` by default. It is made if it is missing, or
        with --new. --table adds the frame in a variable as the relation of that name.
        """
        from IPython.core.error import UsageError
        from IPython.display import display

        try:
            results = _run(line, cell, shell.user_ns)
        except Error as error:
            # IPython shows this kind without a traceback, which would only hide the message.
            raise UsageError(str(error)) from None
        display(*results)

    shell.register_magic_function(cqa, "cell")


def register_if_in_ipython() -> None:
    ipython = sys.modules.get("IPython")
    shell = None if ipython is None else ipython.get_ipython()
    if shell is not None:
        load_ipython_extension(shell)
