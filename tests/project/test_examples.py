"""The examples in the manual and in docstrings print what they show."""

import doctest
import importlib
from pathlib import Path

import pytest

from tests.project.pages import DOCTEST_FLAGS, faults_of, has_examples

ROOT = Path(__file__).parents[2]
PAGES = [
    str(path.relative_to(ROOT))
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    if has_examples(path.read_text())
]
MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(ROOT.glob("rayobs/**/*.py"))
    if ">>> " in path.read_text()
]


@pytest.fixture(autouse=True)
def _scratch_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


@pytest.mark.system
@pytest.mark.parametrize("page", PAGES)
def test_page(page):
    if faults := faults_of((ROOT / page).read_text()):
        pytest.fail("\n\n".join(faults), pytrace=False)


@pytest.mark.system
@pytest.mark.parametrize("module", MODULES)
def test_docstrings(module):
    outcome = doctest.testmod(
        importlib.import_module(module), verbose=False, optionflags=DOCTEST_FLAGS
    )
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize(
    ("language", "example", "is_right"),
    [
        ("console", "$ cat a.txt\nx\ny\n$ wc -l < a.txt\n2", True),
        ("console", "$ export A=b; false\n$ echo $? \\\n  $A\n1 b", True),
        ("console", "$ seq 5\n1\n...\n5", True),
        ("console", "$ seq 5\n1\n...\n6", False),
        ("console", "$ echo unannounced >&2", False),
        ("console", "$ ls absent\n...", False),
        ("console", "echo no prompt", False),
        ("pycon", ">>> a = 2\n```\n\n```pycon\n>>> a\n2", True),
        ("pycon", ">>> 1 + 1\n3", False),
    ],
)
def test_a_wrong_example_is_noticed(language, example, is_right):
    assert (not faults_of(f"```{language}\n{example}\n```\n")) == is_right
