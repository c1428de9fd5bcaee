"""A stored sentence as a page shows it: with titles, but for what the person typed or must type in a file."""

import re

from django.template.defaultfilters import linebreaksbr
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from calculations import mechanisms
from calculations.engine.catalog import Catalog
from calculations.engine.datasets import column_in_words
from calculations.engine.titles import titles_of
from calculations.tariffs.catalog import catalog_of
from portal.memo import request_in_hand
from portal.utilities.models import Utility

_NAMES = r"[a-z][\w-]*(?:(?:, | or | and )(?!among |with )[a-z][\w-]*)*"
# The phrases in which the file reader gives what a file holds or should hold. Each has one group, which is kept.
_AS_TYPED = re.compile(
    "|".join(
        [
            r'("[^"\n]*")',
            r"(?<=, among )(.+?)(?=\. \w+ needs the columns|$)",
            rf"(?:column named|the columns|the headings|must be one of|day in|meant to be) ({_NAMES})",
            r"(?:, column|the column|two columns for|a folder) ([a-z]\w*)",
            rf"column names \(({_NAMES})",
            rf"(?:needs|Put) ({_NAMES})(?=: add a column| in the column)",
        ]
    ),
    re.MULTILINE,
)
# Where the reader names a dataset or a column. That of a bill extract or an imported sheet is in no catalog.
_DATASET = re.compile(
    r"(?:^|(?<=\. ))[a-z]\w*(?= cannot be read| needs the columns)|(?:(?<=could hold )|(?<=place is for ))\w+(?=:)",
    re.MULTILINE,
)
_KEPT = "\ue000"  # stands for a kept piece while the rest is reworded
_COLUMN = re.compile(rf'(?<=was read as )\w+(?=, as answered)|(?:(?<=is for )|(?<=["{_KEPT}], ))\w+(?= ["{_KEPT}])')


def catalog_in_view(utility: Utility | None) -> Catalog:
    """The catalog of this utility, or else of the one whose page is being made: a form's templates are not told it."""
    utility = utility or getattr(request_in_hand(), "utility", None)
    return catalog_of(utility) if utility else mechanisms.BUILT_IN


def with_releases_titled(text: str, catalog: Catalog) -> str:
    """The text with each release named by its title, where programs are given its series: "Hourly ESCost release"."""
    for kind in catalog.filing_types().values() if " release" in text else ():
        if not kind.filed:
            text = re.sub(rf"(?<![\w-]){re.escape(kind.series)}(?= release\b)", kind.title.replace("\\", r"\\"), text)
    return text


def shown_text(text: str, utility: Utility | None = None) -> SafeString:
    """The text as HTML, with its line breaks. A name that is kept as typed is marked `translate="no"`."""
    catalog = catalog_in_view(utility)
    titles, kept = titles_of(catalog), []

    def set_aside(found: re.Match[str]) -> str:
        (start, end), piece = found.span(found.lastindex or 0), found[found.lastindex or 0]
        if "_" not in piece and titles.plain(f"as {piece}") == f"as {piece}":
            return found[0]
        kept.append(format_html('<span translate="no">{}</span>', piece))
        return text[found.start() : start] + _KEPT + text[end : found.end()]

    text = with_releases_titled(text.replace(_KEPT, ""), catalog)
    rest = _DATASET.sub(lambda found: titles.dataset(found[0]), _AS_TYPED.sub(set_aside, text))
    rest = _COLUMN.sub(lambda found: column_in_words(found[0]), rest)
    first, *others = linebreaksbr(titles.plain(rest)).split(_KEPT)
    return mark_safe(first + "".join(piece + after for piece, after in zip(kept, others, strict=True)))
