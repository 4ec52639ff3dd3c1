"""What a notebook shows, the `%%cqa` cell, the lesson, and the examples in the manual."""

from __future__ import annotations

import base64
import doctest
import json
import re
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from traitlets.config import Config

import cqa

PACKAGE = Path(__file__).parents[1]
MARKUP = "<script>x</script> & <b>$1$"


class Page(HTMLParser):
    def __init__(self, html: str) -> None:
        super().__init__()
        self.tags: set[str] = set()
        self.text = ""
        self.feed(html)

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self.tags.add(tag)

    def handle_data(self, data: str) -> None:
        self.text += data


@pytest.mark.filterwarnings("ignore::cqa.Note")
def test_cells_stay_text() -> None:
    session = cqa.Session()
    session.add_table("t", {"k": [1, 1, 1], "id": [1, 2, 3], MARKUP: [MARKUP + "\x1b[2J", "b", "b"]})
    session.load("#fd t: k -> 3. #change t(3).")
    results: list[Any] = [session.clean()]
    session.semantics = "subset"
    results += [session.query("t(_, _, V)", "both"), session.sql("SELECT * FROM t", "brave"), session.check()]
    results += [session.explain("t(_, 1, _)"), session.compare("t(_, _, V)")]
    results += [repair for repair in session.repairs() if len(repair.deleted) == 1]
    for result in results:
        page = Page(result._repr_html_())
        assert MARKUP in page.text and MARKUP in repr(result)
        assert page.tags <= {"div", "p", "pre", "table", "thead", "tbody", "tr", "th", "td"}
        assert "\x1b" not in page.text + repr(result)
    image = base64.b64decode(re.findall(r'base64,(.*)"', session.picture()._repr_html_())[0])
    assert MARKUP in "".join(ElementTree.fromstring(image).itertext())


def test_a_long_table_is_cut() -> None:
    answers = cqa.Session("p(1..1000).").query("p(X)")
    assert answers._repr_html_().count("<td") == 50
    assert repr(answers).endswith("50\nand 950 more")


@pytest.fixture
def shell(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[Any]:
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    yield shell
    InteractiveShell.clear_instance()


def run(shell: Any, cell: str) -> str:
    """What the cell shows, as plain text."""
    with capture_output() as output:
        outcome = shell.run_cell(cell)
    outcome.raise_error()
    last = [] if outcome.result is None else [repr(outcome.result)]
    return "\n".join([own.data["text/plain"] for own in output.outputs] + last)


def test_the_cell_takes_statements_queries_frames_and_sql(shell: Any) -> None:
    run(shell, "%load_ext cqa\nemp = {'name': ['ann', 'ann'], 'dept': ['a', 'b']}")
    shown = run(shell, "%%cqa s --table emp --mode both\n#key emp(name).\n?- emp(_, D).")
    assert "2 possible answers, no certain answers" in shown
    assert run(shell, "%%cqa s\nSELECT name FROM emp").endswith("1 certain answer\nname\n────\nann")
    assert run(shell, "%%cqa s --new\nselect(1).") == ""
    assert list(shell.user_ns["s"].relations()) == ["select"]
    with pytest.raises(Exception, match="there is no relation `emp`"):
        run(shell, "%%cqa s\n?- emp(_, D).")


def test_the_lesson_shows_what_it_says(shell: Any) -> None:
    notebook = json.loads((PACKAGE / "lesson.ipynb").read_text(encoding="utf-8"))
    cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    assert sum("shows" in cell["metadata"] for cell in cells) > 15
    for cell in cells:
        shown = " ".join(run(shell, "".join(cell["source"])).split())
        assert cell["metadata"].get("shows", "") in shown, cell["source"]


def test_the_readme_runs() -> None:
    [example] = re.findall(r"(?s)```python\n(.*?)```", (PACKAGE / "README.md").read_text(encoding="utf-8"))
    exec(example, {})


@pytest.mark.parametrize("page", ["python.md", "guide.md"])
def test_the_manual_shows_what_happens(page: str) -> None:
    text = (PACKAGE.parent / "docs" / page).read_text(encoding="utf-8")
    examples = "\n".join(re.findall(r"(?s)```pycon\n(.*?)```", text))
    test = doctest.DocTestParser().get_doctest(examples, {}, page, page, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
    assert (failed, tried > 0) == (0, True)
