"""What a supervisor is shown of a daily release before signing it."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from calculations.engine.hours import hour_label, hours_between
from filings.releases.days import already_released, change_text, differences, hour_text, prices_by_day
from filings.releases.declarations import price_kind
from filings.releases.selectors import days_text, spans
from filings.statements.models import Filing
from portal.ui.charts import Series, chart

MOST_CHANGES_LISTED = 50


def is_to_be_signed(filing: Filing) -> bool:
    return filing.type.daily and filing.is_open and filing.calculated


def what_a_signature_does(filing: Filing) -> Iterator[tuple[str, str]]:
    for run in filing.current_runs if is_to_be_signed(filing) else ():
        days = prices_by_day(run)
        for day, release in already_released(run, days).items():
            if change := change_text(release, days[day]):
                yield "Changed price", change
        if not filing.corrects_id and max(days) < filing.month.last_day:
            yield (
                "Standing approval",
                f"This releases {days_text(spans(days))}. Each other day of {filing.month.label} is then released, "
                "with no further signature, once its prices are complete.",
            )


def preview(filing: Filing) -> dict[str, Any]:
    """The prices that an approval would release.

    There may be hundreds of series, so the chart shows the range that they span in each hour.
    """
    (run,) = filing.current_runs
    days, kind = prices_by_day(run), price_kind(run.declaration)
    by_hour = [prices for day in days.values() for prices in zip(*day.values(), strict=True)]
    changes = [each for day, release in already_released(run, days).items() for each in differences(release, days[day])]
    drawn = chart(
        title=f"{kind.title}, across all {len(by_hour[0]):,} series",
        labels=list(map(hour_text, hours_between(min(days), max(days)))),
        series=[
            Series("Highest", [max(map(Decimal, prices)) for prices in by_hour]),
            Series("Lowest", [min(map(Decimal, prices)) for prices in by_hour]),
        ],
        unit=kind.unit,
    )
    listed = [(hour_label(hour), *rest) for hour, *rest in changes[:MOST_CHANGES_LISTED]]
    return {"chart": drawn, "changes": listed, "count": len(changes), "unit": kind.unit, "corrects": filing.corrects_id}
