"""What the preparer must explain: a regular line that is absent, and a rate that moves past the utility's tolerance."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from django.db import transaction

from calculations.engine.months import Month
from calculations.engine.numbers import fixed, plain
from calculations.inputs.absences import absences_in
from calculations.runs.models import Run
from calculations.runs.selectors import slices_read
from filings.review.baselines import Counterparts, rates_of
from filings.review.models import Tolerance
from filings.statements.models import Filing
from filings.statements.selectors import previous_run
from portal.audit.services import record
from portal.refusal import Refusal
from portal.utilities.access import ADMINISTRATORS, SUPERVISORS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility

ABSENT, LARGE_MOVE = "Absent line", "Large move"
# Staff are not among them, since it is a check on their work.
TOLERANCE_SETTERS = (*SUPERVISORS, *ADMINISTRATORS)
MOST_MOVES_NAMED, MOST_PERCENT = 5, 1000


def surprises(filing: Filing) -> list[tuple[str, str]]:
    """A heading and a sentence for each."""
    runs = [run for run in filing.current_runs if run.succeeded]
    datasets = {dataset.name: dataset for run in runs for dataset in run.declaration.datasets if dataset.dated}
    read = slices_read(runs).filter(dataset__in=datasets).values_list("dataset", "partition")
    absent = absences_in(filing.utility, ((datasets[name], Month.parse(month)) for name, month in read))
    tolerance = tolerance_of(filing.utility)
    moves = (text for run in runs for text in _large_moves(run, tolerance))
    return [*((ABSENT, text) for text in absent), *((LARGE_MOVE, text) for text in moves)]


def _large_moves(run: Run, tolerance: Tolerance) -> Iterator[str]:
    if not rates_of(run) or (earlier := previous_run(run)) is None:
        return
    counterparts, moves = Counterparts(run, earlier), []
    titles = {(figure["name"], figure["key"]): figure["title"] for figure in run.outcome.figures}
    for rate in rates_of(run):
        if (before := counterparts.of(rate)) is None:
            continue
        was, now = Fraction(before["value"]), Fraction(rate["value"])
        slight = rate["unit"] == "$/kWh" and abs(now - was) < Fraction(tolerance.least_per_kwh)
        if 100 * abs(now - was) > tolerance.percent * abs(was) and not slight:
            how = ("rises" if now > was else "falls") + (
                f" {fixed(100 * abs(now / was - 1), 0)}%" if was * now > 0 else ""
            )
            name = ", ".join(filter(None, [titles.get((rate["name"], rate["key"]), rate["line"]), rate["key"]]))
            text = f"{name} {how}, from {before['value']} for {earlier.month.label} to {rate['value']} {rate['unit']}."
            moves.append((abs(now - was) / max(abs(now), abs(was)), text))
    for _, text in sorted(moves, reverse=True)[:MOST_MOVES_NAMED]:
        yield f"{text} The tolerance is {tolerance}."
    if len(moves) > MOST_MOVES_NAMED:
        yield f"{run.declaration.title}: {len(moves) - MOST_MOVES_NAMED:,} more of its rates pass the tolerance."


def tolerance_of(utility: Utility) -> Tolerance:
    return Tolerance.objects.filter(utility=utility).first() or Tolerance(utility=utility)


@transaction.atomic
def set_tolerance(*, utility: Utility, actor: User, percent: int, least_per_kwh: Decimal) -> None:
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=TOLERANCE_SETTERS)
    if not (0 <= percent <= MOST_PERCENT and 0 <= least_per_kwh <= 1):
        raise Refusal(f"A tolerance is from 0 to {MOST_PERCENT:,} percent, and its least move from $0 to $1 a kWh.")
    tolerance = tolerance_of(utility)
    before, after = [tolerance.percent, tolerance.least_per_kwh], [percent, plain(least_per_kwh)]
    if before != after:
        tolerance.percent, tolerance.least_per_kwh = percent, plain(least_per_kwh)
        tolerance.save()
        summary = f"Set the rate tolerance to {tolerance}, passing over moves under ${tolerance.least_per_kwh} a kWh"
        details = {"before": before, "after": after}
        record(utility=utility, actor=actor, action="tolerance.set", summary=summary, details=details)
