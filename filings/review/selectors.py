from collections.abc import Sequence
from typing import NamedTuple

from calculations.runs.differences import Difference, differences
from calculations.runs.models import Run
from calculations.runs.selectors import with_outcomes
from filings.review.baselines import Figure, rates_of
from filings.review.comparison import Comparison
from filings.review.typical_bill import DEFAULT_USE, TypicalBill, Use, typical_bills
from filings.statements.models import Event, Filing
from portal.utilities.models import Utility


def typical_uses(utility: Utility) -> dict[str, Use]:
    rows = utility.service_classes.values_list("code", *(f"typical_usage__{name}" for name in Use._fields))
    return {code: DEFAULT_USE if use[0] is None else Use(*use) for code, *use in rows}


def bill_effects(utility: Utility, comparisons: Sequence[Comparison]) -> list[TypicalBill]:
    now = [rate for each in comparisons for rate in rates_of(each.run)]
    replaced = [_replaced_rates(each) for each in comparisons]
    before = None if None in replaced else [rate for rates in replaced for rate in rates or ()]
    return typical_bills(now, before, typical_uses(utility))


def _replaced_rates(comparison: Comparison) -> list[Figure] | None:
    """A statement that is filed only now and then, such as an interim, replaces nothing unless it corrects one."""
    run, earlier = comparison.run, comparison.earlier
    if not run.declaration.filing.routine and not (earlier and earlier.period == run.period):
        return []
    return rates_of(earlier) if earlier else None


class SinceReturn(NamedTuple):
    """What has changed in a filing since it was returned.

    `pairs` has each run that was calculated again, after the one that was returned.
    """

    event: Event
    pairs: list[tuple[Run, Run]]
    figures: list[Difference]
    remarks: list[str]


def since_return(filing: Filing, events: Sequence[Event]) -> SinceReturn | None:
    """What differs between the filing that was last sent back and the filing now."""
    returned = next((event for event in reversed(events) if event.action == "returned"), None)
    if returned is None or not filing.calculated:
        return None
    then = {run.mechanism: run for run in with_outcomes(Run.objects.filter(pk__in=returned.run_ids))}
    now = {run.mechanism: run for run in filing.current_runs}
    pairs = [(then[name], run) for name, run in now.items() if name in then and then[name] != run]
    remarks = [f"{run.declaration.title} was added." for name, run in now.items() if name not in then]
    remarks += [f"{run.declaration.title} was taken off." for name, run in then.items() if name not in now]
    submissions = [event for event in events if event.action == "submitted"]
    sent_back = [event for event in submissions if event.pk < returned.pk][-1]
    if sent_back.summary != submissions[-1].summary:
        remarks.append(
            f"The effective date has moved. Before: “{sent_back.summary}.” Now: “{submissions[-1].summary}.”"
        )
    figures = [row for old, new in pairs for row in differences(old.outcome.figures, new.outcome.figures)]
    return SinceReturn(returned, pairs, figures, remarks)
