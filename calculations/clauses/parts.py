"""A form for each table of a definition. It changes only the keys whose fields were changed."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from django import forms

from calculations.clauses import documents
from calculations.clauses.documents import Place
from calculations.clauses.fields import (
    Choice,
    Flag,
    Formula,
    Months,
    Names,
    Pairs,
    Picks,
    Places,
    PrintedValues,
    Sentences,
    Text,
    Whole,
)
from calculations.definitions import Definition
from calculations.definitions.model import title_of
from calculations.definitions.table_checks import SERVICE_CLASS
from calculations.tariffs.catalog import catalog_of
from portal.utilities.models import Utility

QUANTITIES = {
    "kwh": "kWh",
    "kw": "kW of demand",
    "contract_kw": "kW of contract demand",
    "capacity_tag_kw": "kW of capacity tag",
    "therms": "therms",
    "bill": "each bill",
    "charges": "other charges, as a percentage",
}
BILLED_BY = {
    "days": "The days of service",
    "issue_date": "The day on which the bill is issued",
    "batch": "The bill's billing batch",
}
_LONGEST_MADE_NAME = 28  # so that a clause's name and a parameter's fit together in 60 characters
_CITE = "Such as Rule 43.5.1, or paragraph 2."
_ASSUMED = "A sentence, where the leaf does not print this reading. Results then show it as assumed."
_SHARED = "Tick this to use the one of this name that another of your mechanisms already has."


@dataclass(frozen=True)
class Editing:
    """The draft that a form works on, and the table in it."""

    utility: Utility
    definition: Definition
    place: Place  # the table's name alone, for an entry that is new


class PartForm(forms.Form):
    """The fields after `more_from` are folded away unless one of them is in use."""

    noun: ClassVar[str]
    table: ClassVar[str] = ""
    more_from: ClassVar[str] = ""
    previews: ClassVar[str] = ""  # the field under which the formulas' values are shown

    def __init__(self, data: Any, editing: Editing) -> None:
        self.editing, self.definition = editing, editing.definition
        found = documents.entry_at(documents.contents(self.definition.text), editing.place)
        self.is_new = found is None or (self.is_entry and len(editing.place) == 1)
        self.entry: dict[str, Any] = {} if self.is_new or found is None else found
        super().__init__(data, initial=dict(self.entry))
        self.set_up()

    @property
    def is_entry(self) -> bool:
        """Whether the table holds several of these, each with a name or a position."""
        return isinstance(getattr(self.definition, self.table, None), tuple | Mapping)

    @property
    def place(self) -> Place:
        """Where the form's entry is, or will be."""
        is_added = self.is_new and self.is_entry
        return (self.table, len(getattr(self.definition, self.table))) if is_added else self.editing.place

    def set_up(self) -> None:
        """Offer the choices that depend on the draft or the utility."""
        if isinstance(self.fields.get("by"), Picks):
            self.offer("by", {key: key for key in self.definition.keys})

    def offer(self, name: str, choices: Mapping[str, str]) -> None:
        """Set a field's choices. What the file already says stays on offer, so that saving never drops it unseen."""
        field, held = self.fields[name], self.entry.get(name, [])
        assert isinstance(field, forms.ChoiceField)
        kept = {each: each for each in ([held] if isinstance(held, str) else held) if each not in choices}
        if not (choices or kept):
            del self.fields[name]
        else:
            field.choices = {**({} if isinstance(field, Picks) else {"": "None"}), **choices, **kept}

    def main_fields(self) -> Iterator[forms.BoundField]:
        return (field for field in self if field.name not in self._more_names())

    def more_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self._more_names()]

    def uses_more(self) -> bool:
        return any(name in self.entry or name in self.errors for name in self._more_names())

    def _more_names(self) -> list[str]:
        order = list(self.base_fields)
        return [name for name in order[order.index(self.more_from) :] if name in self.fields] if self.more_from else []

    def changes(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in self.changed_data}

    def applied(self) -> str:
        """The draft's text with this form's changes."""
        return documents.with_entry(self.definition.text, self.place, self.changes())


class NamedForm(PartForm):
    """An entry that formulas refer to by name. A new name is written into those formulas too."""

    title = Text("Title", "In plain words, as pages and the statement will show it.", required=True)
    name = Text("Name in formulas", "Leave it empty to have it made from the title.")

    def set_up(self) -> None:
        super().set_up()
        if not self.is_new:
            self.initial["name"] = name = str(self.editing.place[-1])
            self.initial.setdefault("title", title_of(name, getattr(self.definition, self.table)[name]))

    def clean_name(self) -> str:
        name = self.cleaned_data["name"] or name_from(self.cleaned_data.get("title") or "x", "_")
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", name):
            raise forms.ValidationError("Begin with a letter, and use only letters, digits and single underscores.")
        held = self.definition
        if name != self.initial.get("name") and name in {*held.parameters, *held.datasets, *held.steps, *held.accounts}:
            raise forms.ValidationError(f"Something else in this clause is named {name}. Choose another name.")
        return name

    @property
    def place(self) -> Place:
        return self.table, self.cleaned_data["name"]

    def changes(self) -> dict[str, Any]:
        return {name: value for name, value in super().changes().items() if name != "name"}

    def applied(self) -> str:
        text, old, new = self.definition.text, self.initial.get("name"), self.cleaned_data["name"]
        if old and old != new:
            text = documents.renamed(text, self.table, old, new)
        return documents.with_entry(text, self.place, self.changes())


def name_from(title: str, joiner: str) -> str:
    """A name that formulas can use, such as `base_cost` for "Base cost". A long title keeps its first words."""
    words = re.findall(r"[a-z0-9]+", re.sub(r"^[^a-z]+|['’]", "", title.lower()))
    while len(words) > 1 and len(joiner.join(words)) > _LONGEST_MADE_NAME:
        words.pop()
    return joiner.join(words)[:_LONGEST_MADE_NAME] or "unnamed"


def short_name_from(title: str) -> str:
    """A clause's short name: its initials, as the trade has them, where the title has three words or more."""
    words = re.findall(r"[a-z][a-z0-9]*", title.lower())
    return "".join(word[0] for word in words)[:8] if len(words) > 2 else name_from(title, "-")


class AboutForm(PartForm):
    noun, more_from = "clause", "keys"
    title = Text("Title", "Such as Transmission Revenue Adjustment.", required=True)
    name = Text("Short name", "Billing systems know it by this. Small letters, digits and hyphens.", required=True)
    help = Text("What it does", rows=2)
    keys = Pairs("Keys", "Each key and what lists its codes, as in class = allocation, or zone = prices.zone.")


class LeafForm(PartForm):
    noun, table = "leaf", "leaf"
    schedule = Text("Schedule", "Such as PSC 220.", required=True)
    number = Text("Leaf number", required=True)
    revision = Whole("Revision")
    effective = forms.DateField(
        label="Effective date", required=False, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d")
    )
    case_number = Text("Case number", "Such as 24-E-0322.")
    text = Text("The leaf’s wording", "Paste it here, and it will stand beside each formula as you write.", rows=10)

    def set_up(self) -> None:
        if self.is_new and not self.is_bound:
            self.initial["schedule"] = self.editing.utility.schedule


class ParameterForm(NamedForm):
    noun, table, more_from = "parameter", "parameters", "help"
    unit = Text("Unit", "Such as $ or $/kWh. Leave it empty for a percentage or a ratio.")
    by = Names("It has a value for each", "Such as class. Leave it empty if there is just one value.")
    preset = PrintedValues(
        "What the leaf prints", "One value, or one on each line, as in 1 = 43.7%. It is offered when you propose."
    )
    help = Text("Note", rows=2)
    kind = Choice(
        "It holds",
        {"number": "A number", "text": "A word", "month": "A month", "months": "Some months", "codes": "Some classes"},
    )
    choices = Names("The words allowed", "With commas between.")
    default = Text("Default", "For a setting, such as a lag. Amounts of money should have none.")
    assumed = Text("Assumed reading", _ASSUMED, rows=2)
    optional = Flag("It may have no value")
    shared = Flag("Share it", _SHARED)

    def applied(self) -> str:
        """The definition's text with this form's changes made.

        The first parameter to have a key lists that key's codes.
        """
        old, new, keys = self.initial.get("name"), self.cleaned_data["name"], self.definition.keys
        listed = {key: new for key in self.cleaned_data["by"] or () if key not in (*keys, SERVICE_CLASS)}
        listed |= {key: new for key, source in keys.items() if source == old != new}
        return documents.with_entry(super().applied(), ("keys",), listed) if listed else super().applied()


class StepForm(NamedForm):
    noun, table, more_from, previews = "step", "steps", "assumed", "formula"
    formula = Formula("Formula", rows=3, required=True)
    by = Picks("Work it out for each")
    unit = Text("Unit", "Such as $ or $/kWh.")
    places = Places("Round it to this many places", "A rounded step is a figure, which can be billed and carried on.")
    cite = Text("Where the leaf says so", _CITE)
    assumed = Text("Assumed reading", _ASSUMED, rows=2)
    when = Formula("Give this figure only when")
    billed_on = Formula("Sales that it is spread over", "Lets the review put a change of rate in dollars.")
    help = Text("Note", rows=2)


class AccountForm(NamedForm):
    noun, table, more_from, previews = "account", "accounts", "assumed", "interest"
    by = Picks("Keep it for each")
    owed = Formula("Owed in a month", "What customers came to owe.")
    billed = Formula("Billed in a month", "What they were billed toward it.")
    interest = Formula("Interest for a month")
    cite = Text("Where the leaf says so", _CITE)
    assumed = Text("Assumed reading", _ASSUMED, rows=2)
    part = Choice("Printed part of the rate that it takes", help_text="Where one rate feeds several accounts.")
    help = Text("Note", rows=2)

    def set_up(self) -> None:
        super().set_up()
        steps, parts = self.definition.steps, [part for rate in self.definition.rates for part in rate.parts]
        self.offer("part", {name: title_of(name, steps[name]) for name in parts if name in steps})


class CheckForm(PartForm):
    noun, table, previews = "check", "checks", "when"
    when = Formula("Something is wrong when", required=True)
    message = Text("What to say then", required=True)
    by = Picks("Check it for each")
    refuse = Flag("Refuse to calculate", "Without this, it is a warning that the supervisor must acknowledge.")


class PrintedForm(PartForm):
    noun, table, previews = "supporting figure", "printed", "formula"
    title = Text("Title on the statement", required=True)
    formula = Formula("Formula", required=True)
    by = Picks("Print it for each")
    unit = Text("Unit")
    places = Whole("Decimal places")
    when = Formula("Print it only when")


class FilingForm(PartForm):
    noun, table, more_from = "filing terms", "filing", "months"
    shares = Choice("Put it on this statement", help_text="With none, it has a statement of its own, as follows.")
    title = Text("Title of its own statement")
    series = Text("Type code of its own statement", "Such as TRA.")
    notice_days = Whole("Days of notice", "As the leaf prints them. Without any, your general days of notice apply.")
    notice_in = Choice("Counted in", {"calendar": "Calendar days", "business": "Business days"})
    billed_by = Choice("A bill’s rate follows", BILLED_BY)
    months = Months("It is filed only for", "Tick none for every month.")
    lasts = Whole("Months that a rate lasts", "Without this, it lasts until the next period.")
    until = Whole("Or the month with which a rate ends", "Its number, such as 3 for March.")
    first_batch = Whole(
        "Batch bills pay it from this billing batch", "This gives the statement a second effective date."
    )
    fixed_date = Flag("Any other effective date needs an order")
    optional = Flag("It may be filed, but is never due")
    workpaper = Flag("It is worked out elsewhere", "The review then asks for that workpaper.")
    notes = Sentences("Notes to print", "One on each line.", rows=3)

    def set_up(self) -> None:
        utility, own = self.editing.utility, (self.definition.name, self.definition.continues)
        used, catalog = set(utility.mechanisms.values_list("name", flat=True)), catalog_of(utility)
        kinds = (each.filing for each in catalog.every() if each.name in used and each.filing.filed)
        self.offer("shares", {kind.code: kind.title for kind in kinds if kind.code not in own})

    def applied(self) -> str:
        return super().applied() if self.has_changed() or not self.is_new else f"{self.definition.text}\n[filing]\n"


class RateForm(PartForm):
    noun, table, more_from = "rate", "rates", "keys"
    figure = Choice("Figure that is billed")
    line = Text("Line on the bill", "Without this, it is the clause’s title.")
    on = Choice(
        "It is charged on", {"": "What its unit says", **{k: v[0].upper() + v[1:] for k, v in QUANTITIES.items()}}
    )
    class_key = Choice("Each class pays its own value of", help_text="For a key whose codes are your service classes.")
    classes = Picks("Only these classes pay it", "Tick none for all.")
    except_classes = Picks("These classes do not pay it")
    customers = Choice("Customers who pay it", {"all": "All", "full_service": "Only full-service customers"})
    keys = Names("Only these keys of the figure", "For units that differ by class, add a rate for each unit.")
    classes_by_key = Pairs("Classes under each key", "As in Small = 1, 2.", lists=True)
    key_from = Choice("Parameter that gives each class its key")
    paid_as = Formula("With that, the key whose classes pay it", "Only where it is not the figure’s own.", rows=1)
    when = Formula("Bill it only when", rows=1)
    classes_from = Choice("Parameter that lists the classes that pay")
    except_from = Choice("Parameter that lists the classes that do not")
    of_charges = Names("Charges of which it is a percentage")
    parts = Picks("Printed parts, which must add up to it")
    title = Text("Usage as the statement describes it", "Such as All kWh.")
    zone = Text("Only in this zone")
    voltage = Text("Only at this voltage")
    zone_key = Choice("Key whose codes are zones")
    voltage_key = Choice("Key whose codes are voltages")
    schedule_key = Choice("Key whose codes are time-of-use schedules")
    period = Choice(
        "Only in this part of the day",
        {
            "": "Any",
            "on_peak": "On-peak",
            "off_peak": "Off-peak",
            "capacity_window": "The capacity window",
            "super_peak": "Super-peak",
        },
    )
    window = Text("Its weekday hours", "Such as 12-20.")
    from_hour = Formula("Or a formula for its first hour", rows=1)
    to_hour = Formula("And one for the hour at which it ends", rows=1)
    tier_classes = Picks("Classes that have a tier")
    tier_classes_from = Choice("Parameter that lists the classes with a tier")
    above_kwh = Formula("For those classes, only kWh above", rows=1)
    up_to_kwh = Formula("For those classes, only kWh up to", rows=1)

    def set_up(self) -> None:
        held = self.definition
        figures = {name: title_of(name, step) for name, step in held.figures.items()}
        words = {name: title_of(name, table) for name, table in held.parameters.items() if table.kind != "number"}
        classes = {each.code: str(each) for each in self.editing.utility.service_classes.all()}
        offered = [
            (figures, ("figure", "parts")),
            ({key: key for key in held.keys}, ("class_key", "zone_key", "voltage_key", "schedule_key")),
            (words, ("key_from", "classes_from", "except_from", "tier_classes_from")),
            (classes, ("classes", "except_classes", "tier_classes")),
        ]
        for choices, names in offered:
            for name in names:
                self.offer(name, choices)
        if "figure" in self.fields:
            self.fields["figure"].required = True

    def clean(self) -> None:
        if "figure" not in self.fields:
            raise forms.ValidationError("There is no figure to bill yet. Add a step that is rounded to some places.")
