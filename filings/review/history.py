"""A figure through the periods on file."""

from calculations.engine.months import Month
from calculations.engine.parameters import Parameters
from calculations.runs.frozen import FrozenCase
from calculations.runs.models import Run
from filings.review.baselines import Counterparts, Figure
from filings.statements.selectors import final_runs
from portal.ui.charts import Series, chart

MOST_PERIODS = 24


def history_of(run: Run, figure: Figure) -> dict[Month, str | None]:
    """A figure's value in each period, up to the run's own value.

    A corrected period gives its correction, and one with nothing on file gives None.
    """
    on_file = final_runs(run.utility, run.mechanism).filter(period__lt=run.period)
    newest = dict(on_file.reverse().values_list("period", "pk"))
    values: dict[Month, str | None] = {run.month: figure["value"]}
    for earlier in on_file.filter(pk__in=list(newest.values())[-MOST_PERIODS:]).defer("frozen"):
        if found := Counterparts(run, earlier).of(figure):
            values[earlier.month] = found["value"]
    parameters, span = Parameters(FrozenCase.of(run).parameters, run.month), min(values).through(run.month)
    months = [month for month in span if month in values or run.declaration.has_period(month, parameters)]
    return {month: values.get(month) for month in months[-MOST_PERIODS - 1 :]}


def history_chart(run: Run, figure: Figure) -> str:
    """A chart of a rate's past values. Empty while there is only the run's own value."""
    values = history_of(run, figure)
    if sum(value is not None for value in values.values()) < 2:
        return ""
    labels = [month.short_label for month in values]
    series = Series(figure["title"], list(values.values()))
    return chart(title="History", labels=labels, series=[series], unit=figure["unit"])
