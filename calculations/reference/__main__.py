"""`python -m calculations.reference` writes the pages again."""

from calculations.reference.library import LIBRARY_PAGE, library_page
from calculations.reference.pages import FOLDER, pages

FOLDER.mkdir(parents=True, exist_ok=True)
for name, text in pages().items():
    (FOLDER / name).write_text(text, encoding="utf-8", newline="\n")
LIBRARY_PAGE.write_text(library_page(), encoding="utf-8", newline="\n")
