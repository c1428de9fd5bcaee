"""Uploading past statements, proposing them, and the one approval that puts them on file."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.template.defaultfilters import pluralize
from django.urls import reverse

from calculations.engine.months import months_in_words
from calculations.reading import Source
from calculations.tariffs.services.proposals import refuse_all
from filings.duties.roster import roster_of
from filings.history import entering
from filings.history.models import HistoryChange, HistoryDecision, Preview, Sheet
from filings.history.on_file import check_may_go
from filings.history.past import month_of
from filings.history.reading import read_statements
from filings.history.remarks import remarks
from filings.history.resources import import_statements
from filings.history.typed import TypedStatement, without_origin
from filings.rates.services import at_one_moment
from filings.statements.models import Filing
from filings.statements.selectors import filings_of
from portal import clock
from portal.approvals import Procedure, Verdict
from portal.audit.digests import digest_of
from portal.audit.services import record
from portal.files.models import StoredFile
from portal.files.names import plain_name
from portal.files.pdfs import is_pdf
from portal.files.services import store
from portal.jobs import enqueue
from portal.refusal import Refusal
from portal.utilities.access import PREPARERS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility

CHECK, CARRY_OUT = "history.check", "history.carry_out"
_MOST_PROBLEMS = 100


@transaction.atomic
def upload_sheet(*, utility: Utility, actor: User, source: Source, pdfs: Sequence[Source] = ()) -> Sheet:
    """Keep the sheet and the statements' PDFs, and have a worker make the dry run."""
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=PREPARERS)
    _require_go_live(utility)
    refuse_all([f"{pdf.name} is not a PDF." for pdf in pdfs if not is_pdf(pdf.content)])
    if len({plain_name(pdf.name).casefold() for pdf in pdfs}) < len(pdfs):
        raise Refusal("Two of the PDFs have the same name, so the sheet could not tell them apart.")
    file = store(name=source.name, content=source.content)
    job = enqueue(kind=CHECK, utility=utility, actor=actor, title=f"Checking the past statements in {file.name}")
    sheet = Sheet.objects.create(utility=utility, file=file, uploaded_by=actor, job=job)
    sheet.pdfs.add(*(store(name=pdf.name, content=pdf.content) for pdf in pdfs))
    summary, details = f"Uploaded past statements in {file.name}", {"sha256": file.sha256}
    record(utility=utility, actor=actor, action="history.uploaded", subject=sheet, summary=summary, details=details)
    return sheet


def _require_go_live(utility: Utility) -> None:
    if utility.go_live is None:
        raise Refusal("An administrator must first set the go-live date, which is where your history ends.")


def type_statement(*, utility: Utility, actor: User, typed: TypedStatement) -> Sheet:
    """Keep one typed statement as a sheet. What its dry run would refuse is refused now, while it can be retyped."""
    require_role(utility=utility, actor=actor, roles=PREPARERS)
    _require_go_live(utility)
    problems = _dry_run(utility, typed._replace(pdf=None).sheet(), ()).get("problems", [])
    refuse_all(list(dict.fromkeys(map(without_origin, problems))))
    return upload_sheet(utility=utility, actor=actor, source=typed.sheet(), pdfs=[typed.pdf] if typed.pdf else [])


def check_sheet(*, sheet: Sheet) -> None:
    """Make a sheet's dry run. It saves nothing but what it found."""
    found = _dry_run(sheet.utility, Source(sheet.file.name, sheet.file.read()), sheet.pdfs.all())
    Preview.objects.get_or_create(sheet=sheet, defaults=found)


def _dry_run(utility: Utility, source: Source, pdfs: Iterable[StoredFile]) -> dict[str, Any]:
    """The fields of a `Preview`."""
    try:
        read, notes, problems = read_statements(utility, source, pdfs)
    except Refusal as refusal:
        read, notes, problems = [], [], str(refusal).splitlines()
    new, refused = import_statements(utility, read)
    if problems := [*problems, *refused]:
        more = [f"There are {len(problems) - _MOST_PROBLEMS:,} more."] * (len(problems) > _MOST_PROBLEMS)
        return {"problems": [*problems[:_MOST_PROBLEMS], *more]}
    classes = list(utility.service_classes.values_list("code", flat=True))
    return {"statements": new, "unchanged": len(read) - len(new), "notes": [*notes, *remarks(read, classes)]}


@transaction.atomic
def propose_entry(*, sheet: Sheet, actor: User, reason: str = "") -> HistoryChange:
    _begin(sheet.utility, actor)
    preview = Preview.objects.filter(sheet=sheet).first()
    if HistoryChange.objects.filter(sheet=sheet).exists():
        raise Refusal("This sheet has already been sent for approval. To try again, upload it again.")
    if not (preview and preview.statements):
        raise Refusal("This sheet has nothing that can be entered.")
    if any(past["replaces"] for past in preview.statements) and not reason.strip():
        raise Refusal("This replaces statements that were entered before. Say what was wrong with them.")
    count, span = len(preview.statements), months_in_words(map(month_of, preview.statements))
    summary = f"Entry of {count:,} past statement{pluralize(count)}, for {span}"
    mechanisms = sorted({section["mechanism"] for past in preview.statements for section in past["sections"]})
    change = HistoryChange(utility=sheet.utility, sheet=sheet, summary=summary, mechanisms=mechanisms)
    return _propose(change, actor, reason, {"fingerprint": digest_of(preview.statements)})


@transaction.atomic
def propose_striking_out(*, utility: Utility, actor: User, filings: Sequence[Filing], reason: str) -> HistoryChange:
    """Propose that entered statements be taken as never entered."""
    _begin(utility, actor)
    if not reason.strip():
        raise Refusal("Say what was wrong, so that the second person can check it.")
    change = HistoryChange(utility=utility, struck=[filing.pk for filing in filings])
    if not (found := _to_strike_out(change)):
        raise Refusal("There is no entered statement to strike out.")
    change.mechanisms = sorted(set(utility.runs.filter(filings__in=found).values_list("mechanism", flat=True)))
    what = found[0].statement if len(found) == 1 else f"{len(found):,} past statements"
    change.summary = f"Striking out of {what}, for {months_in_words(filing.month for filing in found)}"
    return _propose(change, actor, reason, {"filings": change.struck})


def _begin(utility: Utility, actor: User) -> None:
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=PREPARERS)
    if waiting := utility.history_changes.filter(decision=None).first():
        raise Refusal(f"Another change waits for approval: {waiting}. Have it decided or withdrawn first.")


def _propose(change: HistoryChange, actor: User, reason: str, details: dict[str, object]) -> HistoryChange:
    change.proposed_by, change.reason = actor, reason.strip()
    change.save()
    summary, details = f"Proposed: {change}", {**details, "reason": change.reason}
    record(
        utility=change.utility, actor=actor, action="history.proposed", subject=change, summary=summary, details=details
    )
    return change


def _to_strike_out(change: HistoryChange) -> list[Filing]:
    """The filings that a change strikes out.

    The oldest is first, so that no rate is restored only to be struck out next. The change is refused if any cannot go.
    """
    filings = list(filings_of(change.utility).filter(pk__in=change.struck).order_by("period", "pk"))
    for filing in filings:
        check_may_go(filing)
    return filings


@transaction.atomic
def carry_out(*, change: HistoryChange) -> None:
    """Do all that was approved, or nothing. A second attempt finds it done."""
    utility = change.utility
    lock_utility(utility)
    if utility.audit_entries.filter(action="history.changed", subject_id=str(change.pk)).exists():
        return
    with at_one_moment():
        if change.sheet:
            refuse_all(import_statements(utility, change.sheet.preview.statements, change)[1])
        for filing in _to_strike_out(change):
            entering.strike_out(filing, change)
    record(utility=utility, actor=None, action="history.changed", subject=change, summary=f"Carried out: {change}")


class _Changes(Procedure[HistoryChange]):
    name, noun = "history", "change to past statements"

    def rows(self, utility: Utility) -> QuerySet[HistoryChange]:
        return utility.history_changes.select_related("proposed_by", "sheet")

    def describe(self, item: HistoryChange) -> str:
        return f"{item.proposed_by} has proposed the {item.summary[0].lower()}{item.summary[1:]}."

    def path(self, item: HistoryChange) -> str:
        page, pk = ("history:sheet", item.sheet_id) if item.sheet_id else ("history:change", item.pk)
        return reverse(page, args=[item.utility.slug, pk])

    def obstacle(self, item: HistoryChange, person: User) -> str:
        if item.sheet and item.sheet.uploaded_by_id == person.pk:
            return "You uploaded this sheet, so another supervisor must approve it."
        roster = roster_of(item.utility)
        for duties in map(roster.of, item.mechanisms):
            if duties.approvers and not roster.includes(person.pk, duties.approvers, duties.mechanism, clock.today()):
                return f"You are not an approver for {duties.title}, or an approver's deputy today."
        return super().obstacle(item, person)

    def check(self, item: HistoryChange) -> None:
        """Refuse a change whose filings cannot be struck out. A sheet is checked again by the worker that enters it."""
        _to_strike_out(item)

    def settle(self, item: HistoryChange, *, actor: User, verdict: Verdict, comment: str) -> None:
        utility, approved = item.utility, verdict == Verdict.APPROVED
        job = enqueue(kind=CARRY_OUT, utility=utility, actor=actor, title=str(item)) if approved else None
        HistoryDecision.objects.create(change=item, verdict=verdict, comment=comment, by=actor, job=job)
        summary, action = f"{verdict.label}: {item}", f"history.{verdict}"
        record(utility=utility, actor=actor, action=action, subject=item, summary=summary, details={"comment": comment})


CHANGES = _Changes()
