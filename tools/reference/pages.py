"""Where the generated pages go."""

from pathlib import Path

from tools.reference import commands, python

FOLDER = Path(__file__).parents[2] / "docs" / "reference"
_NOTICE = "<!-- Written from the code by `make reference`. Do not edit. -->"


def generated_pages() -> dict[Path, str]:
    pages = {"commands.md": commands.blocks(), "python.md": python.blocks()}
    return {FOLDER / name: "\n\n".join([_NOTICE, *page]) + "\n" for name, page in pages.items()}
