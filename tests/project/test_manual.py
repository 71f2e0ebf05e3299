"""The reference says what the code does, and the site needs no other host."""

import re
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import pytest

from tools.keywords import KEYWORDS, generated_keywords
from tools.reference.pages import FOLDER, generated_pages
from tools.reference.python import fields_of, result_types

ROOT = Path(__file__).parents[2]


def test_the_generated_pages_are_current():
    stale = [path.name for path, text in generated_pages().items() if path.read_text() != text]
    assert not stale, "run `make reference`"


def test_the_generated_keywords_are_current():
    assert KEYWORDS.read_text() == generated_keywords(), "run `make reference`"


def test_every_result_field_is_explained():
    sections = re.findall(
        r"^## (\w+)\n((?:(?!## ).*\n)*)", (FOLDER / "fields.md").read_text(), re.M
    )
    documented = {
        name: set(re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|(.*?)\|", text, re.M))))
        for name, text in sections
    }
    kinds = result_types().values()
    assert set(documented) == {kind.__name__ for kind in kinds}
    for kind in kinds:
        own = fields_of(kind).difference(
            *(documented.get(base.__name__, ()) for base in kind.__mro__[1:])
        )
        assert own - documented[kind.__name__] == set(), kind
        assert all(hasattr(kind, name) for name in documented[kind.__name__] - own), kind


def test_the_paths_on_the_contributing_page_exist():
    page = (ROOT / "docs/contributing.md").read_text()
    paths = re.findall(r"`((?:rayobs|tests|\.ci)/[\w./-]*)`", page)
    assert paths and [path for path in paths if not (ROOT / path).exists()] == []


@pytest.mark.system
def test_the_site_loads_nothing_from_outside(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--quiet", "--site-dir", tmp_path]
    subprocess.run(command, cwd=ROOT, check=True)
    loaded = []

    class Page(HTMLParser):
        def handle_starttag(self, tag, attributes):
            if tag != "a":
                loaded.extend(value for name, value in attributes if name in ("src", "href"))
            # The theme would fetch the script that draws these.
            assert ("class", "mermaid") not in attributes

    for path in tmp_path.rglob("*.html"):
        Page().feed(path.read_text())
    assert loaded and [address for address in loaded if "//" in address] == []
