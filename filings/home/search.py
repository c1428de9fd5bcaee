"""Finding a page, a statement, a part of the tariff or a section of the manual by a few words."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from django.db.models import Q
from django.urls import reverse

from calculations.clauses.selectors import latest_revisions, open_drafts
from calculations.engine.months import MONTH_NAMES
from calculations.inputs.catalog import datasets_of
from calculations.tariffs.selectors import enabled_mechanisms
from calculations.tariffs.selectors.values import declared_parameters
from filings.statements.selectors import filing_types, filings_of
from portal.ui import manual
from portal.ui.navigation import entries_for
from portal.ui.topics import manual_url
from portal.utilities.models import Membership, Utility

MOST_OF_A_KIND, MOST_WORDS, EXCERPT = 8, 8, 160


class Hit(NamedTuple):
    """One result of a search. `also` holds further words that find it and are not shown."""

    title: str
    url: str
    about: str = ""
    also: str = ""


class Found(NamedTuple):
    heading: str
    hits: list[Hit]
    has_more: bool


def search(text: str, membership: Membership | None) -> list[Found]:
    """What has every one of the words, by kind. Outside a utility, only the manual is searched."""
    words = _words(text)[:MOST_WORDS]
    if not words:
        return []
    kinds: dict[str, list[Hit]] = {}
    if membership:
        utility = membership.utility
        pages = (Hit(entry.label, url, also=entry.keywords) for entry, url in entries_for(membership))
        kinds = {
            "Pages": _best(pages, words),
            "Statements": _statements(utility, words),
            "Mechanisms": _best(_mechanisms(utility), words),
            "Clauses": _best(_clauses(utility), words),
            "Datasets": _best(_datasets(utility), words),
            "Parameters": _best(_parameters(utility), words),
        }
    kinds["The manual"] = _best(_sections(membership.utility if membership else None, words), words)
    return [Found(kind, hits[:MOST_OF_A_KIND], len(hits) > MOST_OF_A_KIND) for kind, hits in kinds.items() if hits]


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


def _has(text: str, word: str) -> bool:
    """Whether the text has the word. A word is found at the start of another, and a plural finds its singular."""
    stem = word.removesuffix("s") if len(word) > 3 else word
    return bool(re.search(rf"(?<![^\W_]){re.escape(stem)}", text.casefold()))


def _best(hits: Iterable[Hit], words: list[str]) -> list[Hit]:
    found = (hit for hit in hits if all(_has(f"{hit.title} {hit.about} {hit.also}", word) for word in words))
    return sorted(found, key=lambda hit: -sum(_has(hit.title, word) for word in words))


def _statements(utility: Utility, words: list[str]) -> list[Hit]:
    """The statements that the words find.

    Each word narrows them by type, month, year, number or status. The database does it, since there can be many.
    """
    kinds = {
        kind.code: " ".join([kind.title, kind.series, "statement no", *(f"{m.title} {m.name}" for m in members)])
        for kind, members in filing_types(utility).items()
    }
    filings = filings_of(utility)
    for word in words:
        match = Q(kind__in=[code for code, about in kinds.items() if _has(about, word)]) | Q(status=word)
        for number, name in enumerate(MONTH_NAMES, 1):
            if len(word) > 2 and name.casefold().startswith(word):
                match |= Q(period__endswith=f"-{number:02}")
        if word.isdecimal() and len(word) < 9:
            match |= Q(statement__number=int(word)) | Q(period__startswith=f"{word}-") | Q(period__endswith=f"-{word}")
            match |= Q(statement__receipt__submission_id=word)
        filings = filings.filter(match)
    return [
        Hit(
            str(filing),
            reverse("statements:filing", args=[utility.slug, filing.pk]),
            " · ".join(filter(None, [str(getattr(filing, "statement", "")), str(filing.stage).capitalize()])),
        )
        for filing in filings.order_by("-period", "-pk")[: MOST_OF_A_KIND + 1]
    ]


def _mechanisms(utility: Utility) -> Iterator[Hit]:
    statements = reverse("statements:list", args=[utility.slug])
    for each in enabled_mechanisms(utility):
        yield Hit(
            each.title, f"{statements}?show={each.filing.code}", each.summary, f"{each.name} {each.filing.series}"
        )


def _clauses(utility: Utility) -> Iterator[Hit]:
    for change in latest_revisions(utility):
        address = reverse("clauses:revision", args=[utility.slug, change.pk])
        yield Hit(change.title, address, "Approved", f"{change.name} clause")
    for draft in open_drafts(utility):
        yield Hit(str(draft), reverse("clauses:draft", args=[utility.slug, draft.pk]), "A draft", "clause")


def _datasets(utility: Utility) -> Iterator[Hit]:
    for name, each in datasets_of(utility).items():
        also = " ".join([name, *(column.name for column in each.columns)])
        yield Hit(each.title, reverse("inputs:dataset", args=[utility.slug, name]), each.summary, also)


def _parameters(utility: Utility) -> Iterator[Hit]:
    used = enabled_mechanisms(utility)
    owners = {identity: each.title for each in reversed(used) for identity in declared_parameters([each])}
    for identity, each in declared_parameters(used).items():
        address = reverse("tariffs:keyed" if each.key else "tariffs:parameter", args=[utility.slug, each.name])
        yield Hit(each.title, address, owners[identity], f"{each.name} {each.help}")


def _sections(utility: Utility | None, words: list[str]) -> Iterator[Hit]:
    contents = manual_url(utility)
    for page in map(manual.page, manual.names()):
        for section in page.sections:
            title = f"{page.title}: {section.heading}" if section.level > 1 else page.title
            address = f"{contents}{page.name}#{section.anchor}"
            yield Hit(title, address, _excerpt(section.text, words[0]), section.text)


def _excerpt(text: str, word: str) -> str:
    start = text.rfind(" ", 0, max(text.lower().find(word) - EXCERPT // 3, 0)) + 1
    end = text.find(" ", start + EXCERPT)
    return "…" * bool(start) + (f"{text[start:end]}…" if end > 0 else text[start:].strip())
