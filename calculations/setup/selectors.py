"""The set-up checklist. It is worked out from the utility's data and the declarations each time, and never stored."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date

from django.template.defaultfilters import pluralize
from django.urls import reverse

from calculations import mechanisms
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.tables import Table
from calculations.inputs.selectors import held_slices, load_tables
from calculations.tariffs import selectors as tariffs
from calculations.tariffs.selectors.batches import batches_needed, pending_batches
from calculations.tariffs.selectors.leaves import leaf_records
from calculations.tariffs.selectors.openings import misdated_openings
from calculations.tariffs.selectors.settings import Settings
from portal import clock
from portal.codes import bare_class, code_key
from portal.utilities.access import ADMINISTRATORS, EDITORS, PREPARERS
from portal.utilities.models import Utility
from portal.utilities.selectors import has_two_people

RUNNING_RATES = "running_rates"
_LONGEST_PERIOD = 12  # months
DETAILS = {
    "schedule": "the schedule number",
    "officer_name": "the issuing officer's name",
    "officer_title": "the officer's title",
    "go_live": "the go-live date",
}


@dataclass(frozen=True)
class Step:
    """One step of setting a utility up.

    `roles` can do it. Where it has a `claim`, someone's word to that effect completes it too.
    """

    code: str
    title: str
    done: bool
    detail: str
    action: str
    url: str
    roles: Collection[str] = EDITORS
    claim: str = ""


def remaining_steps(utility: Utility) -> list[Step]:
    return [step for step in steps(utility) if not step.done]


def steps(utility: Utility) -> list[Step]:
    return list(_Checklist(utility))


def stated_mechanisms(utility: Utility) -> set[str]:
    """The names of the mechanisms for which a statement has been prepared and approved here."""
    stated = utility.runs.filter(filings__statement__isnull=False, entered=False)
    return set(stated.order_by().values_list("mechanism", flat=True).distinct())


def with_requirements(names: Iterable[str], used: Collection[str]) -> list[Mechanism]:
    """The named mechanisms that are not in use yet, each after those that it requires."""
    ordered: dict[str, Mechanism] = {}
    for name in names:
        if name not in used:
            mechanism = mechanisms.get(name)
            ordered |= {each.name: each for each in [*with_requirements(mechanism.requires, used), mechanism]}
    return list(ordered.values())


class _Checklist:
    def __init__(self, utility: Utility) -> None:
        self.utility = utility
        self.settings = Settings(utility, date.max)
        self.used = self.settings.mechanisms
        self.entered = utility.runs.filter(entered=True).exclude(filings__status="withdrawn").order_by()
        self.stated = stated_mechanisms(utility)
        self.needed_batches = batches_needed(utility)
        self.dates = tariffs.batch_dates(utility) if self.needed_batches else {}
        self.waiting_dates = pending_batches(utility) if self.needed_batches else {}
        self.attested = set(utility.attestations.values_list("step", flat=True))

    def __iter__(self) -> Iterator[Step]:
        detail = ", ".join(each.title for each in self.used) or "Pick the adjustments that your tariff has."
        url = self.url("setup:mechanisms")
        yield Step("mechanisms", "Mechanisms", bool(self.used), detail, "Choose mechanisms", url, ADMINISTRATORS)
        yield from (self.details(), self.members())
        if self.used:
            yield from (self.classes(), self.values(), *self.batches(), *self.openings(), *self.rates_in_force())
            yield from (self.approval(), self.readings(), *self.numbers(), *self.running_rates())

    def url(self, name: str, *arguments: str) -> str:
        return reverse(name, args=[self.utility.slug, *arguments])

    def details(self) -> Step:
        lacking = [label for field, label in DETAILS.items() if not getattr(self.utility, field)]
        detail = f"Still needed: {', '.join(lacking)}." if lacking else f"Issued by {self.utility.officer_name}."
        title, url = "Statement details and go-live date", self.url("utilities:settings")
        return Step("details", title, not lacking, detail, "Enter the details", url, ADMINISTRATORS)

    def members(self) -> Step:
        done = has_two_people(self.utility)
        detail = "Every filing takes two people: one to prepare it, and a supervisor to approve it."
        detail += "" if done else " An administrator can be either, by adding that role to their own."
        return Step("members", "Members", done, detail, "Invite people", self.url("utilities:members"), ADMINISTRATORS)

    def classes(self) -> Step:
        have = self.settings.classes
        printed = {code_key(code) for each in self.used for code in each.preset.service_classes}
        # A leaf names only some classes, and one that is left out would never be billed.
        done = bool(have) and bool(set(have) - printed or "classes" in self.attested or self.stated)
        detail = (
            f"You have SC {', '.join(map(bare_class, have.values()))}." if have else "List every class that you bill."
        )
        if have and not done:
            detail += " A leaf may name only some classes, so add any others that you bill."
        claim, url = "These are all of our classes" if have else "", self.url("utilities:classes")
        return Step("classes", "Service classes", done, detail, "Add service classes", url, claim=claim)

    def values(self) -> Step:
        by_decider: dict[str, dict[str, None]] = {}
        for each in self.settings.unanswered():
            decider = self.settings.hangs_on(each)
            by_decider.setdefault(decider.title if decider else "", {})[each.parameter.title] = None
        titles = list(by_decider.pop("", ()))
        if not titles and (unknown := self.settings.unknown_classes()):
            said = dict.fromkeys(f"“{each.parameter.title}” names SC {bare_class(code)}" for each, code in unknown)
            detail = f"{'; '.join(said)}. You have no such class: change the value, or add the class."
            url = self.url(unknown[0][0].page, unknown[0][0].parameter.name)
            return Step("values", "Parameter values", False, detail, "Change the value", url)
        detail = f"Still needed: {'; '.join(titles)}." if titles else "Every required parameter has a value."
        detail += "".join(f" “{title}” decides whether more is needed." for title in by_decider)
        url = self.url("setup:values" if titles else "tariffs:parameters")
        return Step("values", "Parameter values", not titles, detail, "Enter the values", url)

    def batches(self) -> Iterator[Step]:
        if self.needed_batches or any(each.filing.billed_by == "batch" for each in self.used):
            lacking = [each for each in self.needed_batches if each not in self.dates | self.waiting_dates]
            detail = "Your rates take effect with a billing batch, so Rateleaf needs its date in each month."
            url = self.url("tariffs:batches")
            if lacking:
                named = ", ".join(f"batch {batch} of {month.label}" for month, batch in lacking)
                detail, url = (
                    f"{detail} Still needed: {named}.",
                    f"{url}?year={lacking[0][0].year}&batch={lacking[0][1]}",
                )
            yield Step("batches", "Billing batch dates", not lacking, detail, "Enter batch dates", url)

    def openings(self) -> Iterator[Step]:
        declared = {opening.dataset.name: (each, opening) for each in reversed(self.used) for opening in each.openings}
        for name, (owner, opening) in sorted(declared.items()):
            code, title = f"opening:{name}", f"Opening figures: {opening.dataset.title}"
            slices = held_slices(self.utility, opening.dataset)
            held = [] if owner.name in self.stated else list(slices.values_list("partition", flat=True))
            if owner.name not in self.stated and (unused := misdated_openings(self.utility, opening.dataset, held)):
                url = self.url("inputs:dataset", name)
                yield Step(code, title, False, " ".join(unused.values()), "Correct the month", url, PREPARERS)
                continue
            done = code in self.attested or owner.name in self.stated or bool(held) or self._has_entered(opening.figure)
            detail = f"{opening.text} After that, Rateleaf carries the figures forward."
            url = f"{self.url('inputs:upload', name)}?next={self.url('setup:start')}"
            yield Step(code, title, done, detail, "Upload", url, PREPARERS, "We have none to bring in")

    def _has_entered(self, figure: str) -> bool:
        """Whether the latest past statement of some mechanism in use gives that figure."""
        owners = (each.name for each in self.used if any(kind.name == figure for kind in each.figures))
        runs = self.entered.filter(mechanism__in=list(owners)).order_by("-period", "-pk")
        latest = runs.values_list("outcome__figures", flat=True).first() if figure else None
        return any(each["name"] == figure for each in latest or ())

    def rates_in_force(self) -> Iterator[Step]:
        """A rate among the opening figures serves the formulas alone. Billing needs its statement."""
        titles, today = {each.name: each.title for each in self.used}, clock.today()
        lacking = {
            titles[name]: None
            for opening in dict.fromkeys(opening for each in self.used for opening in each.openings)
            if opening.rate_of
            for table in load_tables(held_slices(self.utility, opening.dataset))
            if isinstance(table, Table)
            for name, last in dict.fromkeys(map(opening.rate_of, table.rows))
            if name in titles and last.last_day >= today
            if not self.utility.rates.standing().filter(mechanism=name, effective_to__gte=today).exists()
        }
        if lacking:
            detail = (
                f"Your opening figures show a rate of the {' and the '.join(lacking)} that is still in force, but "
                "billing does not have it. Enter its statement, and have a supervisor approve that."
            )
            url = self.url("history:list")
            yield Step("in_force", "Rates already in force", False, detail, "Enter past statements", url, PREPARERS)

    def running_rates(self) -> Iterator[Step]:
        """The step that asks for the statement in force, while its period is one that began by the go-live date."""
        go_live, today = self.utility.go_live, clock.today()
        if go_live is None or Month.of(go_live) < Month.of(today) - _LONGEST_PERIOD or RUNNING_RATES in self.attested:
            return
        rated = set(self.utility.rates.standing().between(today, today).order_by().values_list("mechanism", flat=True))
        since = [month for month in Month.of(go_live).through(Month.of(today)) if month.first_day > go_live]
        lacking = [
            each.title
            for each in self.used
            if each.filing.filed and each.filing.routine and each.name not in rated and each.in_force(Month.of(today))
            if not any(each.has_period(month, self.settings.proposed_today) for month in since)
        ]
        if lacking:
            detail = (
                f"Billing has no rate today for the {' or the '.join(lacking)}. Enter the statement that is in force, "
                "as you filed it, and have a supervisor approve that."
            )
            title, url, claim = "Today's rates", self.url("history:list"), "Billing does not need them from Rateleaf"
            yield Step(RUNNING_RATES, title, False, detail, "Enter past statements", url, PREPARERS, claim)

    def approval(self) -> Step:
        waiting, on_record = tariffs.pending_change_count(self.utility), leaf_records(self.utility)
        title, url = "A second person's approval", self.url("tariffs:changes")
        # Once a statement is approved, a change proposed in the ordinary course of work does not reopen the set-up.
        every = [each for mechanism, p in self.settings.declared() for each in self.settings.of(p, mechanism)]
        unapproved = any(each.missing for each in every) or (waiting and not self.stated)
        bare = self.utility.mechanisms.exclude(leaf__in=on_record).select_related("leaf").first()
        undated = any(each in self.waiting_dates and each not in self.dates for each in self.needed_batches)
        if bare and not waiting:
            detail = f"{bare.leaf} has no approved revision."
            return Step("approval", title, False, detail, "Add a revision", self.url("tariffs:leaf", str(bare.leaf_id)))
        detail = f"{waiting} change{pluralize(waiting, ' waits,s wait')} for a second person."
        detail = detail if waiting else "A supervisor approves each value before a run can use it."
        return Step("approval", title, not (bare or unapproved or undated), detail, "See the changes", url)

    def numbers(self) -> Iterator[Step]:
        """Asked before the first approval, after which a type's numbers can only run on."""
        series = {each.filing.series for each in self.used if each.filing.filed}
        on_file = self.stated | set(self.entered.values_list("mechanism", flat=True).distinct())
        begun = {each.filing.series for each in self.used if each.name in on_file}
        unset = series - begun - set(self.utility.numberings.values_list("series", flat=True))
        if series:
            named = " or ".join(sorted(unset or series))
            detail = f"If you have filed {named} statements before, Rateleaf numbers on from the last."
            detail += " Entering them under Past statements sets that, and gives billing any rate still in force."
            done, url = not unset or "numbers" in self.attested, self.url("statements:numbering")
            claim = "Ours start at No. 1"
            yield Step("numbers", "Statement numbers", done, detail, "Set the next number", url, ADMINISTRATORS, claim)

    def readings(self) -> Step:
        codes = {assumption.code for each in self.used for assumption in self.settings.assumptions(each)}
        unconfirmed = codes - tariffs.confirmed_assumptions(self.utility)
        detail = f"{len(codes) - len(unconfirmed)} of {len(codes)} confirmed. The leaves leave these points open."
        url = self.url("tariffs:assumptions")
        return Step("readings", "Assumed readings", not unconfirmed, detail, "Confirm the readings", url)
