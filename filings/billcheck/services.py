"""Starting a check, answering its questions, and offering its totals as recoveries."""

from collections.abc import Collection, Mapping, Sequence

from django.db import transaction

from calculations.engine.months import Month
from calculations.inputs.answers import Kept, to_keep
from calculations.inputs.catalog import dataset_named
from calculations.inputs.models import Upload
from calculations.inputs.uploads import Files, start_upload
from calculations.reading import Source
from filings.billcheck.models import BillCheck
from filings.billcheck.offers import offer_file, offers_of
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


def offer_recoveries(
    *, check: BillCheck, actor: User, dataset: str, month: Month, accept_left_out: bool = False, return_to: str = ""
) -> Upload:
    """Send a month's totals to the upload preview. Nothing is saved until someone confirms it there."""
    require_role(utility=check.utility, actor=actor, roles=PREPARERS)
    declared = dataset_named(check.utility, dataset)
    offer = next((each for each in offers_of(check) if (each.dataset, each.month) == (declared, month)), None)
    if offer is None or not offer.totals:
        raise Refusal(f"This extract has no {declared.words} for {month.label}.")
    if offer.left_out and not accept_left_out:
        raise Refusal("Some lines are left out of these totals. Tick the box to use the totals all the same.")
    files = [offer_file(check, offer)]
    with transaction.atomic():
        upload = start_upload(utility=check.utility, actor=actor, files=files, dataset=declared, return_to=return_to)
        upload.authors.add(*_people_behind(check))
    return upload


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
