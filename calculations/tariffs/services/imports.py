"""Proposing the rows of a sheet: all of them, or none."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction

from calculations.reading import Source
from calculations.tariffs.models import AnyChange
from calculations.tariffs.resources import import_drafts
from calculations.tariffs.services.proposals import begin_editing
from calculations.tariffs.sheets import Sheet
from portal.audit.services import record
from portal.files.models import StoredFile
from portal.utilities.models import User


def preview_sheet(
    *, sheet: Sheet, actor: User, source: Source, start: date | None
) -> tuple[list[AnyChange], list[str]]:
    """The proposals that an import would make, and the reader's notes. It saves nothing."""
    drafts, notes = sheet.drafts(source, start)
    return import_drafts(sheet.utility, actor, drafts, dry_run=True), notes


@transaction.atomic
def import_sheet(*, sheet: Sheet, actor: User, file: StoredFile, start: date | None = None) -> Sequence[AnyChange]:
    begin_editing(sheet.utility, actor)
    drafts, _ = sheet.drafts(Source(file.name, file.read()), start)
    proposed = import_drafts(sheet.utility, actor, drafts, dry_run=False, reason=f"Imported from {file.name}.")
    if proposed:
        summary, details = f"Imported {file.name}", {"sha256": file.sha256, "changes": len(proposed)}
        record(
            utility=sheet.utility, actor=actor, action="sheet.imported", subject=file, summary=summary, details=details
        )
    return proposed
