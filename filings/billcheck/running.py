"""The worker's part: read the extract, compare it with the rates, and keep what was found."""

from dataclasses import asdict

from django.db import transaction

from calculations.inputs import frames
from calculations.inputs.answers import Answers
from calculations.inputs.previewing import grouped_problems
from calculations.reading import NeedsAnswers, Source, Unreadable
from calculations.reading.progress import Progress, share_of
from filings.billcheck.checking.collected import collected
from filings.billcheck.checking.comparing import compare
from filings.billcheck.checking.findings import findings_table, summary
from filings.billcheck.checking.rate_file import line_mechanisms
from filings.billcheck.extract import read_extract
from filings.billcheck.models import BillCheck
from filings.billing.selectors import class_codes
from portal import clock
from portal.audit.services import record
from portal.files.services import store
from portal.utilities.locking import lock_utility

_READING_SHARE = 0.5


def run_check(*, check_id: int, job_id: int, progress: Progress) -> None:
    waiting = BillCheck.objects.filter(pk=check_id, job=job_id, state=BillCheck.State.CHECKING)
    if not (check := waiting.select_related("utility").first()):
        return
    answers = Answers(check.answers)
    try:
        _check(check, answers, progress)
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


def _check(check: BillCheck, answers: Answers, progress: Progress) -> None:
    utility = check.utility
    progress(0, "Reading the extract…")
    extract, check.notes = read_extract(
        [Source(file.name, file.read()) for file in check.files.order_by("pk")],
        classes=class_codes(utility),
        lines=list(line_mechanisms(utility)),
        answers=answers,
        progress=share_of(progress, 0, _READING_SHARE),
    )
    check.rates_known_at = clock.now()
    comparison = compare(utility, extract, check.rates_known_at, share_of(progress, _READING_SHARE, 0.9))
    progress(0.9, "Adding up the findings…")
    table = findings_table(extract, comparison)
    check.report, check.recoveries = summary(comparison, table), collected(utility, comparison)
    check.findings = store(name="bill-check-findings.parquet", content=frames.parquet(table))
    check.state = BillCheck.State.DONE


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
