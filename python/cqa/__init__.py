"""Consistent query answering: certain and possible answers over data that breaks its own rules.

Start with `Session`. In a notebook, importing this package also gives the `%%cqa` cell.
"""

from . import _magic
from ._cleaning import Cleaning
from ._errors import Error, Note, Warning
from ._magic import load_ipython_extension
from ._native import VERSION as __version__
from ._results import (
    Answers,
    AppliedChange,
    Change,
    Check,
    Comparison,
    Explanation,
    Fact,
    Line,
    Measures,
    Models,
    OpenRow,
    Picture,
    Range,
    Relation,
    Repair,
    Section,
    SqlStatement,
    Suggestion,
    Suggestions,
    Summary,
    Violations,
    WatchReport,
)
from ._session import Session, models

__all__ = [
    "Answers",
    "AppliedChange",
    "Change",
    "Check",
    "Cleaning",
    "Comparison",
    "Error",
    "Explanation",
    "Fact",
    "Line",
    "Measures",
    "Models",
    "Note",
    "OpenRow",
    "Picture",
    "Range",
    "Relation",
    "Repair",
    "Section",
    "Session",
    "SqlStatement",
    "Suggestion",
    "Suggestions",
    "Summary",
    "Violations",
    "Warning",
    "WatchReport",
    "__version__",
    "load_ipython_extension",
    "models",
]

_magic.register_if_in_ipython()
