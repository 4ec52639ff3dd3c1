"""The exception and the warnings."""

from __future__ import annotations

import inspect
import os
import warnings


class Error(Exception):
    """Work that could not be done. `str` gives the message of the `cqa` command, with its place and hint.

    Attributes:
        kind: `input`, `no_repair`, `timeout`, `limit`, `interrupted` or `internal`.
        hint: What to do about it, if there is advice.
        place: The file, the line and the column, if it has a place.
    """

    __module__ = "cqa"

    def __init__(
        self, message: str, kind: str = "input", hint: str | None = None, place: tuple[str, int, int] | None = None
    ) -> None:
        super().__init__(message if hint is None or "hint: " in message else f"{message}\n  = hint: {hint}")
        self.kind, self.hint, self.place = kind, hint, place


class Warning(UserWarning):
    """The work was done, but may not be what was meant."""

    __module__ = "cqa"


class Note(UserWarning):
    """Something worth knowing about how the input was read."""

    __module__ = "cqa"


def warn(message: str, is_note: bool = False) -> None:
    """Issues a warning at the nearest caller outside this package."""
    frame, level, package = inspect.currentframe(), 1, os.path.dirname(__file__)
    while frame is not None and os.path.dirname(frame.f_code.co_filename) == package:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, Note if is_note else Warning, stacklevel=level)
