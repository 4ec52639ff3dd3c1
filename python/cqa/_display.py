"""Results as text and as HTML. Whatever comes from the user is escaped here, and nowhere else."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice

MOST_ROWS = 50
"""A longer table is cut. The result itself has all of its rows."""

_WIDEST_COLUMN = 60
"""A longer cell overflows its column, so that it does not push every row apart."""

_LEFT = 'style="text-align:left;white-space:pre-wrap"'


def visible(text: str) -> str:
    """The text with an escape for each character that a terminal would obey, or that would not show."""
    return "".join(own if own.isprintable() else repr(own)[1:-1] for own in text)


def counted(count: int, noun: str) -> str:
    """`no rows`, `1 row` or `1,200 rows`. A count of very many digits is rounded."""
    return f"{spelt(count) if count else 'no'} {noun}{'' if count == 1 else 's'}"


def spelt(count: int) -> str:
    """The digits in threes, or the order of magnitude where they are too many."""
    return f"{count:,}" if count < 10**15 else f"about 10^{int(count.bit_length() * 0.30103)}"


@dataclass
class Block:
    """A few lines, and perhaps a table under them."""

    title: str = ""
    """It is set as code."""
    text: str = ""
    header: Sequence[str] = ()
    rows: Iterable[Sequence[object]] = field(default_factory=list)
    count: int = 0
    """The number of the rows, where they are too many to be made just to be counted."""

    def _cells(self) -> tuple[list[list[str]], str]:
        rows = list(islice(self.rows, MOST_ROWS) if self.count else self.rows)
        hidden = max(self.count, len(rows)) - MOST_ROWS
        cells = [[visible("null" if cell is None else str(cell)) for cell in row] for row in rows[:MOST_ROWS]]
        return cells, f"and {hidden:,} more" if hidden > 0 else ""

    def as_text(self) -> str:
        rows, more = self._cells()
        if rows and self.header:
            rows.insert(0, [visible(name) for name in self.header])
        widths = [min(max(map(len, column)), _WIDEST_COLUMN) for column in zip(*rows)]
        if rows and self.header:
            rows.insert(1, ["─" * width for width in widths])
        table = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join(line for line in [visible(self.title), visible(self.text), *table, more] if line)

    def as_html(self) -> str:
        def element(tag: str, text: str) -> str:
            return f"<{tag} {_LEFT}>{html.escape(text)}</{tag}>" if text or tag in ("th", "td") else ""

        rows, more = self._cells()
        head = "".join(element("th", visible(name)) for name in self.header)
        body = "".join(f"<tr>{''.join(element('td', cell) for cell in row)}</tr>" for row in rows)
        table = f'<table style="margin-left:0"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
        opening = element("pre", visible(self.title)) + element("p", visible(self.text))
        return opening + (table if rows else "") + element("p", more)


class Shown:
    """A result that shows as text at a prompt, and as HTML in a notebook."""

    def _blocks(self) -> Iterable[Block]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n\n".join(block.as_text() for block in self._blocks())

    def _repr_html_(self) -> str:
        # The classes keep a notebook from reading what stands between two dollar signs as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(own.as_html() for own in self._blocks())}</div>'
