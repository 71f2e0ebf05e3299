"""Where the generated pages and stubs go."""

from pathlib import Path

from tools.reference import combinations, commands, python
from tools.reference.stubs import generated_stubs

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "docs" / "reference"
_NOTICE = "<!-- Written from the code by `make reference`. Do not edit. -->"


def generated_pages() -> dict[Path, str]:
    pages = {
        "commands.md": commands.blocks(),
        "python.md": python.blocks(),
        "combinations.md": combinations.blocks(),
    }
    texts = {FOLDER / name: "\n\n".join([_NOTICE, *page]) + "\n" for name, page in pages.items()}
    return texts | {ROOT / name: text for name, text in generated_stubs().items()}
