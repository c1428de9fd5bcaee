"""The worker's part: read the extract, compare it with the rates, and keep what was found."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from django.db import transaction

from calculations.inputs.answers import Answers
from calculations.inputs.previewing import grouped_problems
from calculations.reading import NeedsAnswers, Source, Unreadable
from calculations.reading.progress import Progress, share_of, unwatched
from filings.billcheck import pieces
from filings.billcheck.checking.collected import recoveries_of
from filings.billcheck.checking.comparing import compare_part, kinds_for
from filings.billcheck.checking.totals import billed_by_mechanism
from filings.billcheck.extract import read_extract
from filings.billcheck.models import BillCheck
from filings.billcheck.outcome import Outcome
from filings.billcheck.parts import Parts
from filings.billing.selectors import charges_given, class_codes, line_mechanisms
from portal import clock
from portal.audit.services import record
from portal.files.models import StoredFile
from portal.utilities.locking import lock_utility

_READING_SHARE = 0.5


def run_check(*, check_id: int, job_id: int, progress: Progress) -> None:
    waiting = BillCheck.objects.filter(pk=check_id, job=job_id, state=BillCheck.State.CHECKING)
    if not (check := waiting.select_related("utility").first()):
        return
    answers = Answers(check.answers)
    try:
        with TemporaryDirectory(prefix="rateleaf-bills-") as folder:
            _check(check, answers, Path(folder), progress)
    except NeedsAnswers as asked:
        check.state, check.questions = BillCheck.State.ASKING, [asdict(question) for question in asked.questions]
    except Unreadable as unreadable:
        check.state, check.problems = BillCheck.State.UNREADABLE, grouped_problems(unreadable)
    check.answers_used = answers.used
    with transaction.atomic():
        lock_utility(check.utility)
        if waiting.exists():
            check.save()
            if check.findings:
                _record_outcome(check, check.findings.sha256)


def _check(check: BillCheck, answers: Answers, folder: Path, progress: Progress) -> None:
    utility = check.utility
    progress(0, "Reading the extract…")
    parts = _read(check, list(check.files.order_by("pk")), answers, folder, share_of(progress, 0, _READING_SHARE))
    check.rates_known_at = clock.now()
    kinds, outcome = kinds_for(utility, parts.overview, check.rates_known_at), Outcome(folder)
    pricing = share_of(progress, _READING_SHARE, 0.9)
    for done, part in enumerate(parts):
        own = share_of(pricing, done / parts.count, (done + 1) / parts.count)
        outcome.add(part, compare_part(part, parts.overview, kinds, own))
        del part  # or it would still be held while the next is loaded
    progress(0.9, "Adding up the findings…")
    check.findings = outcome.store_findings(list(parts.files))
    check.refunds, owed = outcome.store_refunds()
    check.report = outcome.report.as_json() | {"owed": owed, "sample": parts.overview.is_sample}
    check.recoveries = recoveries_of(utility, outcome.shares, kinds)
    check.billed = billed_by_mechanism(outcome.shares, kinds)
    days = [*parts.overview.days, *(context.day for context in kinds.contexts if context.bill)]
    check.first_day, check.last_day = min(days), max(days)
    check.state = BillCheck.State.DONE


def _read(check: BillCheck, files: Sequence[StoredFile], answers: Answers, folder: Path, progress: Progress) -> Parts:
    lines = [*line_mechanisms(check.utility), *charges_given(check.utility)]
    read = partial(read_extract, classes=class_codes(check.utility), lines=lines, answers=answers)
    with suppress(pieces.NeedsWhole), ExitStack() as stack:
        texts = pieces.text_files(files, stack)
        if (size := sum(text.size for text in texts)) > pieces.PIECE_BYTES:
            parts, reading = Parts(size, folder), pieces.Pieces(texts, partial(read, progress=unwatched), progress)
            for piece in reading:
                parts.add(piece)
            check.notes = reading.notes
            return parts
    parts = Parts(sum(file.size for file in files), folder)
    extract, check.notes = read([Source(file.name, file.read()) for file in files], progress=progress)
    parts.add(extract)
    return parts


def _record_outcome(check: BillCheck, findings_sha256: str) -> None:
    lines, wrong, unpriced = check.report["lines"], check.report["mismatched"], check.report["unpriced"]
    record(
        utility=check.utility,
        actor=None,
        action="billcheck.finished",
        subject=check,
        summary=f"Checked {lines:,} bill lines: {wrong['lines']:,} mismatched, {unpriced['lines']:,} not priced",
        details={"overbilled": wrong["over"], "underbilled": wrong["under"], "findings": findings_sha256},
    )
