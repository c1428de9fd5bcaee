from collections.abc import Mapping, Sequence
from typing import Any

from django.db import transaction

from filings.exports.columns import CONTENTS, DATE_FORMATS, FIXED_TEXT, REQUIRED
from filings.exports.models import Layout
from filings.exports.selectors import entries_to_code
from portal.audit.services import record
from portal.refusal import Refusal
from portal.utilities.access import ADMINISTRATORS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility

LONGEST_TEXT = 60
SHAPE = ("name", "file_type", "date_format", "headings", "by_class", "columns")


@transaction.atomic
def save_layout(
    *,
    utility: Utility,
    actor: User,
    name: str,
    columns: Sequence[Mapping[str, str]],
    date_format: str,
    file_type: str = Layout.FileType.COMMAS,
    headings: bool = True,
    by_class: bool = False,
    layout: Layout | None = None,
) -> Layout:
    """Save an export layout. Each column has a `content`, and may have a `heading` and (for fixed text) a `text`."""
    _admit(utility, actor)
    layout = _current(layout) if layout else Layout(utility=utility)
    before = _shape(layout) if layout.pk else None
    if utility.export_layouts.filter(name__iexact=name).exclude(pk=layout.pk).exists():
        raise Refusal(f"There is already a layout named “{name}”.")
    if date_format not in DATE_FORMATS or file_type not in Layout.FileType.values:
        raise Refusal("Choose one of the date formats and file types offered.")
    if file_type == Layout.FileType.XLSX and not headings:
        raise Refusal("A workbook always has a row of headings.")
    layout.name, layout.file_type, layout.date_format = name, file_type, date_format
    layout.headings, layout.by_class, layout.columns = headings, by_class, _checked_columns(columns)
    layout.save()
    verb = "changed" if before else "added"
    _note(layout, actor, verb, f"{verb.capitalize()} the export layout “{layout}”", before, _shape(layout))
    return layout


@transaction.atomic
def set_codes(*, layout: Layout, actor: User, codes: Mapping[str, str | None]) -> int:
    """Give rates their billing codes.

    By `Entry.id`. None leaves a rate out on purpose, and "" takes its code away. Gives the number changed.
    """
    _admit(layout.utility, actor)
    layout = _current(layout)
    entries = entries_to_code(layout)
    for rate, code in codes.items():
        if rate not in entries:
            raise Refusal(f"“{layout}” has no rate {rate!r}. Start from its current list of codes.")
        check_text(code or "", f"The code of {entries[rate].label}")
    changed = {rate: code for rate, code in codes.items() if layout.codes.get(rate, "") != code}
    if changed:
        before = {rate: layout.codes.get(rate, "") for rate in changed}
        layout.codes = {rate: code for rate, code in (layout.codes | changed).items() if code != ""}
        layout.save(update_fields=["codes"])
        _note(layout, actor, "coded", f"Set {len(changed)} of the rate codes of “{layout}”", before, changed)
    return len(changed)


@transaction.atomic
def remove_layout(*, layout: Layout, actor: User) -> None:
    _admit(layout.utility, actor)
    layout = _current(layout)
    before = _shape(layout) | {"codes": layout.codes}
    _note(layout, actor, "removed", f"Removed the export layout “{layout}”", before, None)
    layout.delete()


def check_text(text: str, what: str) -> None:
    """Refuse text that a spreadsheet would take for a formula.

    It goes into the file exactly as typed, so it cannot be guarded there.
    """
    if text.lstrip().startswith(("=", "+", "-", "@")):
        raise Refusal(f"{what} cannot begin with {text.lstrip()[0]}, which a spreadsheet would take for a formula.")
    if not text.isprintable() or len(text) > LONGEST_TEXT:
        raise Refusal(f"{what} must be one line of at most {LONGEST_TEXT} characters.")


def _checked_columns(columns: Sequence[Mapping[str, str]]) -> list[dict[str, str]]:
    checked = []
    for number, column in enumerate(columns, 1):
        content, text = column["content"], column.get("text", "")
        if content not in CONTENTS:
            raise Refusal(f"Choose what column {number} holds.")
        if text and content != FIXED_TEXT:
            raise Refusal(f"Column {number} holds “{CONTENTS[content].label}”, so it cannot have fixed text too.")
        heading = column.get("heading") or CONTENTS[content].label
        check_text(heading, f"The heading of column {number}")
        check_text(text, f"The text of column {number}")
        checked.append({"content": content, "heading": heading, "text": text})
    for needed in REQUIRED:
        if not any(column["content"] == needed for column in checked):
            raise Refusal(f"One column must hold the {CONTENTS[needed].label.lower()}.")
    return checked


def _admit(utility: Utility, actor: User) -> None:
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=ADMINISTRATORS)


def _current(layout: Layout) -> Layout:
    if current := Layout.objects.filter(pk=layout.pk).first():
        return current
    raise Refusal(f"The layout “{layout}” has been removed.")


def _shape(layout: Layout) -> dict[str, Any]:
    return {name: getattr(layout, name) for name in SHAPE}


def _note(layout: Layout, actor: User, action: str, summary: str, before: object, after: object) -> None:
    action, details = f"export_layout.{action}", {"before": before, "after": after}
    record(utility=layout.utility, actor=actor, action=action, subject=layout, summary=summary, details=details)
