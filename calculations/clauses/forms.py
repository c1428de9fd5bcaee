"""The forms around the editor: importing a file, editing it as text, proposing and ending a clause."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms

from calculations.clauses.earlier_months import changed_formulas, undated_changes
from calculations.clauses.fields import Flag, Pairs, Period, Text
from calculations.definitions import DefinedMechanism, limits
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.parameters import Parameter, ParameterRow
from calculations.tariffs.selectors.values import in_force, standing_values
from portal import clock
from portal.codes import code_key
from portal.utilities.models import Utility


class BlankForm(forms.Form):
    title = forms.CharField(max_length=200, label="Title of the clause")


class FileForm(forms.Form):
    file = forms.FileField(label="Definition file", help_text="A .toml file, such as one that Rateleaf exported.")

    def clean_file(self) -> str:
        content = self.cleaned_data["file"].read(limits.CHARACTERS * 4 + 1)
        try:
            text: str = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        except UnicodeError:
            raise forms.ValidationError("This file is not UTF-8 text. Save it with that encoding.") from None
        return text.replace("\r\n", "\n")


class TextForm(forms.Form):
    text = Text("The definition, in TOML", rows=32, required=True)
    text.widget.attrs |= {"class": "source", "spellcheck": "false"}


class EndingForm(forms.Form):
    period = Period("First period without it", required=True)
    reason = Text("Why it ends", "Such as the order that ends it.", rows=2, required=True)


class ProposalForm(forms.Form):
    """The form that proposes a clause for approval.

    It offers what the leaf prints for each parameter, unless the last revision printed the same.
    """

    period = Period("First period that it governs", "Earlier periods keep the formulas that they had.", required=True)
    reason = Text("What it is for, or what changed", rows=2)
    reworks_accounts = Flag(
        "Work out the accounts' earlier months again with the new formulas",
        "Tick this only to correct a mistake. What it changes in closed months is added to the first open one.",
    )
    start = forms.DateField(label="These values hold from", widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"))

    def __init__(self, data: Any, utility: Utility, mechanism: DefinedMechanism, before: Mechanism | None) -> None:
        super().__init__(data)
        period = Month.of(clock.today()) + 1
        if effective := mechanism.leaf.effective:  # a period follows the leaf that is in force on its first day
            period = max(period, Month.of(effective) + (effective.day > 1))
        if not (changed_formulas(before, mechanism.definition) or undated_changes(before, mechanism.definition)):
            del self.fields["reworks_accounts"]
        self.initial.update(period=str(period), start=mechanism.leaf.effective or period.first_day)
        self._standing = in_force(standing_values(utility, mechanism), date.max)
        self._parameters = {f"value-{name}": each for name, each in mechanism.program.declared.parameters.items()}
        known = {row[:3] for row in before.preset.parameters} if before else set()
        printed = [row for row in mechanism.preset.parameters if row[:3] not in known]
        for name, parameter in self._parameters.items():
            self._add_value(name, parameter, {row.key: row.value for row in printed if row.name == parameter.name})
        if not self._parameters:
            del self.fields["start"]
        elif before and before.leaf == mechanism.leaf:
            self.initial["start"] = period.first_day

    def _add_value(self, name: str, parameter: Parameter[Any], printed: dict[str, str]) -> None:
        now = {each.key: each.after for (own, _), each in self._standing.items() if own == parameter.name}
        label = f"{parameter.title} ({parameter.unit})" if parameter.unit else parameter.title
        held = "; ".join(f"{key} = {value}" if key else value for key, value in now.items()) or parameter.default
        hint = (
            f"Leave it empty to keep {held}." if held else f"One {parameter.key} on each line." if parameter.key else ""
        )
        self.fields[name] = Pairs(label, hint) if parameter.key else Text(label, hint)
        # A value that the utility shares with another mechanism is never offered for change unasked.
        offered = {} if now and "__" not in parameter.name else printed
        self.initial[name] = offered if parameter.key else offered.get("")

    def value_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if name not in ("period", "reason", "reworks_accounts")]

    def proposal(self) -> dict[str, Any]:
        period, reason = Month.parse(self.cleaned_data["period"]), self.cleaned_data["reason"] or ""
        reworks = bool(self.cleaned_data.get("reworks_accounts"))
        return {"period": period, "reason": reason, "values": list(self._rows()), "reworks_accounts": reworks}

    def _rows(self) -> Iterator[ParameterRow]:
        for name, parameter in self._parameters.items():
            given = self.cleaned_data[name] or {}
            for key, value in (given if isinstance(given, dict) else {"": given}).items():
                now = self._standing.get((parameter.name, code_key(key)))
                if not (now and now.value == value and now.start == self.cleaned_data["start"]):
                    yield ParameterRow(parameter.name, key, value, self.cleaned_data["start"])
