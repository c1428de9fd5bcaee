"""The manual: the Markdown pages of `docs`, as HTML and as sections to search."""

import posixpath
import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from django.utils.safestring import SafeString, mark_safe
from markdown_it import MarkdownIt
from markdown_it.token import Token

_PORTAL = Path(__file__).resolve().parent.parent
# An installed copy has them inside the package, and a checkout beside it.
FOLDER = _PORTAL / "docs" if (_PORTAL / "docs").is_dir() else _PORTAL.parent / "docs"
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_COMMENT = re.compile(r"^<!--.*?-->\n", re.DOTALL | re.MULTILINE)


@dataclass
class Section:
    """A heading and the text under it. `anchor` is the one that a repository's viewer gives it too."""

    heading: str
    anchor: str
    level: int
    text: str = ""


@dataclass
class ManualPage:
    """One page of the manual.

    `name` is its path in `docs` without the ending, and `links` are its own links as `name#anchor`.
    """

    name: str
    html: SafeString = SafeString()
    sections: list[Section] = field(default_factory=list)
    links: list[str] = field(default_factory=list)

    @property
    def title(self) -> str:
        return self.sections[0].heading if self.sections else self.name


@cache
def names() -> list[str]:
    return sorted(path.relative_to(FOLDER).with_suffix("").as_posix() for path in FOLDER.rglob("*.md"))


@cache
def pictures() -> dict[str, Path]:
    return {path.relative_to(FOLDER).as_posix(): path for path in FOLDER.rglob("*.png")}


@cache
def page(name: str) -> ManualPage:
    """One of `names()`, with relative links that hold wherever the manual is served from."""
    found = ManualPage(name)
    tokens = _MARKDOWN.parse(_COMMENT.sub("", (FOLDER / f"{name}.md").read_text(encoding="utf-8")))
    for before, token in zip([None, *tokens], tokens, strict=False):
        if token.attrs.pop("style", "") == "text-align:right":  # the security policy allows no style attribute
            token.attrs["class"] = "num"
        if token.type != "inline":
            continue
        _relink(token.children or [], found)
        text = "".join(" " if each.type == "softbreak" else each.content for each in token.children or ())
        if before and before.type == "heading_open":
            before.attrs["id"] = anchor = _anchor(text, found.sections)
            found.sections.append(Section(text, anchor, int(before.tag[1])))
        elif found.sections:
            found.sections[-1].text += f"{text} "
    html = _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})
    html = html.replace("<table>", '<div class="table-scroll"><table>').replace("</table>", "</table></div>")
    found.html = mark_safe(html)  # Our own files, and any HTML in them has been escaped.
    return found


def _anchor(heading: str, earlier: list[Section]) -> str:
    stem, taken = re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-"), {each.anchor for each in earlier}
    return next(each for count in range(len(taken) + 1) if (each := f"{stem}-{count}" if count else stem) not in taken)


def _relink(tokens: list[Token], on: ManualPage) -> None:
    """Point a page's links at the served manual.

    A link to another page loses its `.md`. One to a file of the source, which is not served, becomes plain text.
    """
    for position, token in enumerate(tokens):
        if token.type != "link_open" or re.match(r"[a-z]+:", href := str(token.attrs["href"])):
            continue
        path, mark, anchor = href.partition("#")
        target = posixpath.normpath(posixpath.join(posixpath.dirname(on.name), path)) if path else on.name
        if target.startswith("../"):
            token.hidden = next(each for each in tokens[position:] if each.type == "link_close").hidden = True
        else:
            token.attrs["href"] = path.removesuffix(".md") + mark + anchor
            on.links.append(target.removesuffix(".md") + mark + anchor)
