"""`make reference`: write the generated pages, and pin the names that have been added."""

from tools.reference import surface
from tools.reference.pages import generated_pages

for path, text in generated_pages().items():
    path.write_text(text)
surface.PINNED.write_text("\n".join(sorted(surface.pinned() | surface.current())) + "\n")
