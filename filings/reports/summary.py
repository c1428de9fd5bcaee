"""A filing's own figures, as the board's page and the customer notice both tell them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from calculations.engine.months import long_date
from calculations.runs.models import Run
from filings.documents.pages import SAMPLE_MARK
from filings.reports.plain_words import name_of
from filings.review.baselines import Figure, rates_of
from filings.review.comparison import Comparison, most_moved
from filings.review.models import Movement
from filings.review.movement import ask_for, why_it_moved, work_out
from filings.review.selectors import bill_effects
from filings.review.typical_bill import TypicalBill
from filings.statements.content import dates_of
from filings.statements.models import Filing, Status
from filings.statements.notice import shown_effective
from portal import clock
from portal.jobs import Job
from portal.refusal import Refusal


def has_rates(filing: Filing) -> bool:
    """Whether it has rates to tell of. A release of hourly prices or of accounts' splits has none."""
    return filing.calculated and any(rates_of(run) for run in filing.current_runs)


class Cause(NamedTuple):
    """One reason for a rate's change. `subject` is the dataset or parameter as a whole, and `label` the part of it."""

    kind: str
    subject: str
    label: str
    amount: Decimal


class Caution(NamedTuple):
    """Why a document must not be taken for the rates in force: a word for its watermark, and a sentence."""

    mark: str
    sentence: str


@dataclass(frozen=True)
class RateChange:
    """A rate beside the one that it replaces, which `earlier` gave. `before` is None where there is none."""

    run: Run
    earlier: Run | None
    figure: Figure
    rate: Figure
    before: str | None
    change: str | None
    percent: str | None

    @property
    def name(self) -> str:
        """Its name, with the charge's full title where the rate's own is only initials."""
        title = self.rate["title"]
        return name_of(self.rate, f"{self.run.declaration.title} ({title})" if title.isupper() else title)

    @property
    def since(self) -> str:
        assert self.earlier
        return "before this correction" if self.earlier.period == self.run.period else f"in {self.earlier.month.label}"

    @property
    def causes(self) -> list[Cause]:
        """The causes of the change, largest first and without rounding.

        There are none if they have not been worked out.
        """
        why = None
        if self.earlier:
            with suppress(Movement.DoesNotExist):
                why = why_it_moved(self.run, self.earlier, self.figure)
        found = [
            Cause(line["kind"], self._subject_of(line), line["label"], Decimal(line["amount"]))
            for line in (why["lines"] if why else ())
            if line["kind"] != "rounding" and Decimal(line["amount"])
        ]
        return sorted(found, key=lambda cause: -abs(cause.amount))

    def _subject_of(self, line: Figure) -> str:
        if line["kind"] == "parameter":
            return str(line["label"])
        titles = {dataset.name: dataset.title for dataset in self.run.declaration.datasets}
        return titles.get(line["source"], "Other inputs")


class Summary:
    def __init__(self, filing: Filing) -> None:
        self.filing, self.utility = filing, filing.utility
        self._comparisons = [Comparison(run) for run in filing.current_runs if rates_of(run)]

    @cached_property
    def rates(self) -> list[RateChange]:
        """Each charge's main rate, and then its others. The main one is paid by the first class, and is not nil."""
        first_class = next(iter(self.classes))

        def rank(each: RateChange) -> tuple[bool, bool]:
            is_nil = not (Decimal(each.rate["value"]) or Decimal(each.change or 0))
            return is_nil, first_class not in each.rate["service_classes"]

        by_charge = [sorted(_rates_in(comparison), key=rank) for comparison in self._comparisons]
        return [rates[0] for rates in by_charge] + [rate for rates in by_charge for rate in rates[1:]]

    @cached_property
    def ended(self) -> list[Figure]:
        """The rates of the last statement that this one does not carry on."""
        return [rate for each in self._comparisons if _replaced(each) for rate in each.dropped if "line" in rate]

    @cached_property
    def bills(self) -> list[TypicalBill]:
        return bill_effects(self.utility, self._comparisons)

    @cached_property
    def classes(self) -> dict[str, str]:
        """The names, by code, of the classes that pay any of its rates."""
        rates = (rate for each in self._comparisons for rate in rates_of(each.run))
        paying = dict.fromkeys((code for rate in rates for code in rate["service_classes"]), "")
        named = self.utility.service_classes.filter(code__in=paying).values_list("code", "name")
        return dict(named) or paying

    @cached_property
    def effective(self) -> date:
        """Its first day, after any postponement."""
        if hasattr(self.filing, "statement"):
            return self.filing.standing.effective
        return shown_effective(self.filing, clock.today())

    def days_of(self, run: Run) -> str:
        """When a run's rates apply, to follow a verb such as "applies"."""
        days = {name: long_date(day) for name, day in dates_of(run, self.effective).items()}
        span = f"from {days['from']} through {days['to']}"
        if "batch_from" in days:
            return f"{span} (for bills sent in batches, from {days['batch_from']} through {days['batch_to']})"
        kinds = {"issue_date": "to bills issued ", "batch": "to bills in billing batches dated "}
        return kinds.get(run.declaration.filing.billed_by, "") + span

    def first_day(self, run: Run) -> date:
        return dates_of(run, self.effective)["from"]

    @cached_property
    def cautions(self) -> list[Caution]:
        sample = Caution("SAMPLE", "Its figures are invented, and this is not a real filing.")
        return [*[sample] * self.utility.is_sample, *self._standing()]

    def _standing(self) -> Iterator[Caution]:
        filing = self.filing
        if filing.is_open:
            step = "filed" if filing.type.filed else "approved"
            yield Caution("DRAFT", f"These rates are not yet {step}, and may change.")
        elif filing.status == Status.WITHDRAWN:
            yield Caution("VOID", "These rates were withdrawn, and never applied.")
        elif filing.status == Status.REJECTED:
            yield Caution("VOID", "The Commission rejected these rates.")
        else:
            for stop in filing.standing.stops:
                if stop.is_suspension or stop.last >= self.effective:
                    yield Caution("STOPPED BY ORDER", f"{stop} These rates do not apply on the days that it stops.")
            if filing.superseded_from:
                day = long_date(filing.superseded_from)
                yield Caution("SUPERSEDED", f"A later statement replaces these rates from {day}.")

    @property
    def marks(self) -> list[str]:
        return list(dict.fromkeys(caution.mark for caution in self.cautions))

    @property
    def watermark(self) -> list[str]:
        return [SAMPLE_MARK if mark == "SAMPLE" else mark for mark in self.marks]

    @property
    def source(self) -> str:
        """The statement from which the figures come, and when it was filed."""
        filing = self.filing
        if filing.receipt and filing.receipt.filed_on:
            body = filing.statement.content.get("filed_with") or "the New York State Public Service Commission"
            return f"{filing.statement}, filed with {body} on {long_date(filing.receipt.filed_on)}"
        return f"the {filing}"

    def file_name(self, what: str) -> str:
        marks = (mark.replace(" ", "-") for mark in self.marks)
        return "-".join([*marks, self.filing.type.series, self.filing.period, what]) + ".pdf"

    def work_out_causes(self) -> None:
        """Replay the runs, which is a worker's task. One that cannot be replayed is left with no causes."""
        for comparison in self._comparisons:
            if earlier := _replaced(comparison):
                with suppress(Refusal):
                    work_out(run=comparison.run, earlier=earlier)

    def ask_for_causes(self) -> Job | None:
        """A job that is still working on the causes of a large run, if there is one."""
        jobs = []
        for comparison in self._comparisons:
            if earlier := _replaced(comparison):
                with suppress(Refusal):
                    jobs.append(ask_for(run=comparison.run, earlier=earlier))
        return next(filter(None, jobs), None)


def _replaced(comparison: Comparison) -> Run | None:
    """The run whose rates these replace. One filed only now and then replaces none, unless it is a correction."""
    run, earlier = comparison.run, comparison.earlier
    return earlier if earlier and (run.declaration.filing.routine or earlier.period == run.period) else None


def _rates_in(comparison: Comparison) -> Iterator[RateChange]:
    earlier, headline = _replaced(comparison), comparison.headline
    lines = most_moved(comparison.main) if comparison.is_long else comparison.main
    for line in sorted(lines, key=lambda line: line is not headline):
        assert line.rate
        moved = (line.earlier[0], line.change, line.percent) if earlier else (None, None, None)
        yield RateChange(comparison.run, earlier, line.figure, line.rate, *moved)
