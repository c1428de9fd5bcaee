"""A utility's own wording of its statements: the type code, the lines around the rates, and the addressee."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from django.db import transaction

from calculations.tariffs.catalog import catalog_of
from filings.statements.models import Wording
from filings.statements.selectors import filing_types, kinds_in, wording_of
from portal.audit.services import record
from portal.refusal import Refusal
from portal.utilities.access import ADMINISTRATORS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility

_RUNS_SEARCHED = 12  # a year's, since a winter statement has other figures than a summer one


def lines_of(text: str) -> list[str]:
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def printed(wording: Wording) -> dict[str, Any]:
    """What it adds to a statement's content. Only what is set appears, so that older content still compares equal."""
    parts = {
        "rule": wording.rule,
        "order_line": wording.order_line,
        "notes": lines_of(wording.notes),
        "filed_with": wording.filed_with,
        "address": lines_of(wording.address),
    }
    return {name: part for name, part in parts.items() if part}


def marks_of(mechanism: str, fact: Mapping[str, str]) -> set[str]:
    """What a supporting figure is left out by: its identity, and its label, which is all that an older run has."""
    return {fact["label"], *([f"{mechanism}:{fact['id']}"] if "id" in fact else ())}


def supporting_figures(utility: Utility, series: str) -> dict[str, set[str]]:
    """The figures that this type's recent calculations could print. Each is under its latest label, with its marks."""
    figures: dict[str, set[str]] = {}
    for kind, members in filing_types(utility).items():
        for mechanism in members if kind.series == series else ():
            runs = utility.runs.filter(mechanism=mechanism.name, to_publish=True, outcome__refusal="").order_by("-pk")
            for facts in runs.values_list("outcome__publication__facts", flat=True)[:_RUNS_SEARCHED]:
                for fact in facts or ():
                    marks = marks_of(mechanism.name, fact)
                    label = next((label for label, known in figures.items() if known & marks), fact["label"])
                    figures.setdefault(label, set()).update(marks)
    return figures


@transaction.atomic
def set_wording(
    *,
    utility: Utility,
    actor: User,
    series: str,
    code: str = "",
    rule: str = "",
    order_line: str = "",
    notes: str = "",
    left_out: Sequence[str] = (),
    filed_with: str = "",
    address: str = "",
) -> Wording:
    """Set all of a type's wording. A supervisor sees it on each statement, and no approved statement changes."""
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=ADMINISTRATORS)
    wording, code = wording_of(utility, series), code.strip().upper()
    _check_code(utility, series, code or series)
    if filed_with.strip() and not address.strip():
        raise Refusal(f"Give the address at which {filed_with.strip()} receives statements.")
    values = {
        "code": "" if code == series else code,
        "rule": rule.strip(),
        "order_line": order_line.strip(),
        "notes": "\n".join(lines_of(notes)),
        "left_out": list(left_out),
        "filed_with": filed_with.strip(),
        "address": "\n".join(lines_of(address)),
    }
    changed = {name: value for name, value in values.items() if value != getattr(wording, name)}
    if changed:
        details = {"before": {name: getattr(wording, name) for name in changed}, "after": changed}
        wording, _ = Wording.objects.update_or_create(utility=utility, series=series, defaults=values)
        summary = f"Changed the wording of {wording.printed_code} statements"
        record(utility=utility, actor=actor, action="wording.set", subject=wording, summary=summary, details=details)
    return wording


def _check_code(utility: Utility, series: str, code: str) -> None:
    known = {kind.series for kind in catalog_of(utility).filing_types().values() if kind.filed}
    if series not in known:
        raise Refusal(f"There is no type of statement called {series}.")
    if code != series and not re.fullmatch(r"[A-Z0-9][A-Z0-9 -]{0,19}", code):
        raise Refusal("A type code is up to 20 letters, digits, spaces or hyphens, such as SC.")
    taken = {wording_of(utility, kind.series).printed_code for kind in filing_types(utility) if kind.series != series}
    printed_before = utility.statements.filter(series=code).exclude(filing__kind__in=kinds_in(utility, series))
    if code in taken or printed_before.exists():
        raise Refusal(f"Another type of statement already has the code {code}. Each needs its own run of numbers.")
