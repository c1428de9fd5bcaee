"""The little Markdown that the pages need."""

from collections.abc import Iterable, Sequence


def code(*names: str) -> str:
    return ", ".join(f"`{name}`" for name in names)


def sentences(*parts: object) -> str:
    """Sentences joined into a paragraph. Whichever of them have something to say."""
    return " ".join(str(part) for part in parts if part)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)


def page(blocks: Iterable[str]) -> str:
    notice = "<!-- Written by `python -m calculations.reference`. Edit the declaration, not this page. -->"
    return "\n\n".join([notice, *filter(None, blocks)]) + "\n"
