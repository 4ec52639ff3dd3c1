"""Other libraries, none of which is required, or imported before it is needed."""

from __future__ import annotations

import importlib
import sys
from typing import Any

from ._errors import Error


def is_a(table: Any, library: str, kind: str) -> bool:
    return library in sys.modules and isinstance(table, getattr(sys.modules[library], kind))


def optional(library: str) -> Any:
    """The library, or None if it is not installed."""
    try:
        return importlib.import_module(library)
    except ImportError:
        return None


def required(library: str) -> Any:
    """Imports a library that the user's call needs."""
    module = optional(library)
    if module is None:
        raise Error(f"this needs {library}, which is not installed", hint=f"run `pip install {library}`")
    return module
