"""Starting a check, answering its questions, and offering its totals as recoveries."""

from collections.abc import Collection, Mapping, Sequence

from django.db import transaction

from calculations.engine.months import Month
from calculations.inputs.answers import Kept, to_keep
from calculations.inputs.catalog import dataset_named
from calculations.inputs.models import DatasetVersion, Mode, Original, Slice, Upload
from calculations.inputs.services import check_mode
from calculations.inputs.uploads import Files, discard_upload, start_upload
from calculations.reading import Source
from filings.billcheck.holdings import OFFERED, offered_totals
from filings.billcheck.models import BillCheck
from filings.billcheck.offers import Saving, offers_of
from portal.audit.selectors import entries_about
from portal.audit.services import record
from portal.files.models import StoredFile
from portal.files.services import store
from portal.jobs import enqueue
from portal.refusal import Refusal
from portal.utilities.access import PREPARERS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility

CHECK = "billcheck.check"


def start_check(*, utility: Utility, actor: User, files: Files) -> BillCheck:
    require_role(utility=utility, actor=actor, roles=PREPARERS)
    if not files:
        raise Refusal("Choose at least one file.")
    stored = [store(name=file.name or "", content=file.content if isinstance(file, Source) else file) for file in files]
    latest = utility.bill_checks.only("answers").first()
    # Copies sent together count once, or every line would seem to be billed twice.
    return _begin(
        utility, actor, list({file.sha256: file for file in stored}.values()), latest.answers if latest else {}
    )


def check_again(*, check: BillCheck, actor: User, ask_again: bool = False) -> BillCheck:
    """The same files against today's rates, as a new check."""
    forgotten: Collection[str] = check.answers_used if ask_again else ()
    answers = {question: kept for question, kept in check.answers.items() if question not in forgotten}
    return _begin(check.utility, actor, list(check.files.order_by("pk")), answers)


@transaction.atomic
def answer_questions(*, check: BillCheck, actor: User, answers: Mapping[str, str]) -> BillCheck:
    lock_utility(check.utility)
    require_role(utility=check.utility, actor=actor, roles=PREPARERS)
    check = BillCheck.objects.get(pk=check.pk)
    if check.state != BillCheck.State.ASKING:
        raise Refusal("These questions have already been answered.")
    given = to_keep(answers, check.questions)
    check.answers |= given
    check.questions = []
    _queue(check, actor)
    summary = f"Answered questions about {check.title}"
    record(utility=check.utility, actor=actor, action="billcheck.answered", subject=check, summary=summary)
    return check


@transaction.atomic
def offer_recoveries(
    *,
    check: BillCheck,
    actor: User,
    dataset: str,
    month: Month,
    accept_left_out: bool = False,
    return_to: str = "",
    mode: str = "",
) -> Upload:
    """Send a month's totals to the upload preview. Nothing is saved until someone confirms it there.

    `mode` is `add` or `replace`. With none they replace what is held, unless that came from another extract.
    """
    utility = check.utility
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=PREPARERS)
    declared = dataset_named(utility, dataset)
    offer = next((each for each in offers_of(check) if (each.dataset, each.month) == (declared, month)), None)
    if offer is None or not offer.totals:
        raise Refusal(f"This extract has no {declared.words} for {month.label}.")
    if offer.left_out and not accept_left_out:
        raise Refusal("Some lines are left out of these totals. Tick the box to use the totals all the same.")
    saving = Saving(check, offer)
    add = _adds(saving, mode)
    _discard_waiting(saving, actor)
    upload = start_upload(
        utility=utility,
        actor=actor,
        files=[saving.file(add=add)],
        dataset=declared,
        mode=(Mode.ADD if add else Mode.REPLACE) if declared.ledger else "",
        return_to=return_to,
    )
    upload.authors.add(*_people_behind(check))
    record(
        utility=utility,
        actor=actor,
        action=OFFERED,
        subject=upload,
        summary=f"Previewed the totals of {check.title} as {declared.words} for {month.label}",
        details={"dataset": declared.name, "month": str(month), "totals": saving.outcome(add=add)},
    )
    return upload


def _adds(saving: Saving, mode: str) -> bool:
    """Whether the totals go on top of those held. It refuses to count an extract twice, or to drop one unasked."""
    if mode:
        check_mode(mode)
    if mode == Mode.ADD and saving.why_not_add:
        raise Refusal(f"{saving.why_not_add} Adding them would count those bills twice.")
    if not mode and saving.holds_another_extract:
        raise Refusal(
            f"{saving.offer.month.label} already holds the totals of another extract. "
            "Choose whether to add to them or replace them."
        )
    return mode == Mode.ADD


def _discard_waiting(saving: Saving, actor: User) -> None:
    """Two previews of one month would each lack the other's bills, so only the newest stays open."""
    for upload in saving.held.uploads.exclude(state__in=(Upload.State.SAVED, Upload.State.DISCARDED)):
        if upload.state == Upload.State.SAVING and not (upload.job and upload.job.has_failed):
            raise Refusal(f"Other totals for {saving.offer.month.label} are being saved. Try again in a moment.")
        discard_upload(upload=upload, actor=actor)


def discard_overtaken(version: DatasetVersion) -> None:
    """Discard the open previews of a month that has just changed. Their sums rest on what it held before."""
    utility, own_files = version.utility, Original.objects.filter(version=version).values("file")
    waiting = utility.uploads.filter(dataset=version.dataset).exclude(files__in=own_files)
    waiting = waiting.exclude(state__in=(Upload.State.SAVED, Upload.State.DISCARDED))
    if not waiting.exists():
        return
    for month in Slice.objects.filter(version=version).values_list("partition", flat=True):
        for upload in waiting.filter(pk__in=offered_totals(utility, version.dataset, month)):
            upload.state = Upload.State.DISCARDED
            upload.notice = "The month changed after this preview was made. Bring the totals in again from their check."
            upload.save()
            summary = f"Discarded upload {upload.pk}, since its month has changed"
            record(utility=utility, actor=None, action="upload.discarded", subject=upload, summary=summary)


def _people_behind(check: BillCheck) -> set[int]:
    """The ids of those who brought a check's files, or said how to read them.

    They entered its totals too, and so cannot approve them.
    """
    of_its_files = check.utility.bill_checks.filter(files__in=check.files.all()).distinct()
    return {entry.actor_id for each in of_its_files for entry in entries_about(each) if entry.actor_id}


@transaction.atomic
def _begin(utility: Utility, actor: User, files: Sequence[StoredFile], answers: Mapping[str, Kept]) -> BillCheck:
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=PREPARERS)
    if not utility.rates.exists():
        raise Refusal("No rates have been published yet, so there is nothing to check bills against.")
    title = files[0].name + (f" and {len(files) - 1:,} more" if len(files) > 1 else "")
    check = BillCheck.objects.create(utility=utility, uploader=actor, title=title, answers=answers)
    check.files.add(*files)
    _queue(check, actor)
    record(
        utility=utility,
        actor=actor,
        action="billcheck.started",
        subject=check,
        summary=f"Started a bill check of {title}",
        details={"files": [[file.name, file.sha256] for file in files]},
    )
    return check


def _queue(check: BillCheck, actor: User) -> None:
    check.state = BillCheck.State.CHECKING
    check.job = enqueue(
        kind=CHECK, utility=check.utility, actor=actor, title=f"Checking {check.title}", arguments={"check": check.pk}
    )
    check.save()
