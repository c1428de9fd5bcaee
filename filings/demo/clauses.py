"""Takes a clause from the library through the editor's services, as a sample utility's people would."""

from calculations.clauses import services
from calculations.definitions import library, stored_name
from calculations.tariffs import services as tariffs
from calculations.tariffs.catalog import catalog_of
from calculations.tariffs.models import Change
from filings.demo.sample import standing
from filings.demo.script import Clause
from portal.utilities.models import User, Utility


def take_up(step: Clause, utility: Utility, staff: User, supervisor: User) -> None:
    definition = library.entries()[step.entry].definition
    name, text = definition.name, definition.text
    revises = name if name in catalog_of(utility).names() else ""
    source = "revision 1" if revises else "the library"
    draft = services.start_draft(utility=utility, actor=staff, text=text, source=source, revises=revises)
    for old, new in step.edits.items():
        text = text.replace(old, new)
    services.change_draft(draft=draft, actor=staff, text=text, summary="Changed a formula", seen=draft.latest.pk)
    if step.period is None:
        return
    values = standing((step.period - 12).first_day, {stored_name(name, label): v for label, v in step.values.items()})
    seen = draft.edits.latest("pk").pk
    change = services.propose_draft(
        draft=draft, actor=staff, seen=seen, period=step.period, reason=step.reason, values=values
    )
    if not step.waiting:
        together = Change.objects.filter(utility=utility, bundle=change.bundle).pending()
        tariffs.approve_changes(utility=utility, actor=supervisor, changes=together)
        codes = [assumption.code for assumption in catalog_of(utility).get(name).all_assumptions]
        tariffs.confirm_assumptions(utility=utility, actor=supervisor, codes=codes)
