from fractions import Fraction
from typing import Any

from django.db import models

from calculations.engine.months import Month
from calculations.engine.progress import Progress, ProgressMonth
from portal.refusal import Refusal
from portal.utilities.models import Utility


class Report(models.Model):
    """A tracker's report for one period, or its refusal, as a worker last made it."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="tracker_reports")
    mechanism = models.CharField(max_length=60)
    period = models.CharField(max_length=7)
    stamp = models.CharField(max_length=64, help_text="A digest of the inputs that it was made from.")
    content = models.JSONField(help_text="See `stored_form`. Numbers are exact fractions, as text.")
    refusal = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["utility", "mechanism", "period"], name="one_report_a_period")]

    def __str__(self) -> str:
        return f"Report on {self.mechanism}, {self.period}"

    def progress(self) -> Progress:
        """What it holds. A stored refusal is raised again."""
        if self.refusal:
            raise Refusal(self.refusal)
        held = self.content
        return Progress(
            span=held["span"],
            months=tuple(map(Month.parse, held["months"])),
            opening={name: _number(amount) for name, amount in held["opening"]},
            classes={
                name: [ProgressMonth._make([Month.parse(month), *map(_number, rest)]) for month, *rest in months]
                for name, months in held["classes"]
            },
            variance_percent={Month.parse(month): Fraction(value) for month, value in held["variance_percent"]},
            band_percent=Fraction(held["band_percent"]),
            can_file=held["can_file"],
            verdict=held["verdict"],
            gaps=held["gaps"],
        )


def stored_form(progress: Progress) -> dict[str, Any]:
    """Mappings become lists of pairs, since PostgreSQL keeps no order among keys."""
    return {
        "span": progress.span,
        "months": list(map(str, progress.months)),
        "opening": [[name, _text(amount)] for name, amount in progress.opening.items()],
        "classes": [[name, [list(map(_text, each)) for each in months]] for name, months in progress.classes.items()],
        "variance_percent": [list(map(str, pair)) for pair in progress.variance_percent.items()],
        "band_percent": str(progress.band_percent),
        "can_file": progress.can_file,
        "verdict": progress.verdict,
        "gaps": list(progress.gaps),
    }


def _text(value: object) -> str | None:
    return None if value is None else str(value)


def _number(text: str | None) -> Fraction | None:
    return None if text is None else Fraction(text)
