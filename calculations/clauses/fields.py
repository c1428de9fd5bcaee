"""Form fields whose cleaned values are what a definition file holds. None stands for a key that is left out."""

import csv
import io
import re
from collections.abc import Iterable, Mapping
from typing import Any

from django import forms

from calculations.engine.months import MONTH_NAMES, Month


class Text(forms.CharField):
    """A line of text, or `rows` of it."""

    def __init__(self, label: str, help_text: str = "", *, rows: int = 0, required: bool = False) -> None:
        widget = forms.Textarea({"rows": rows}) if rows else forms.TextInput()
        super().__init__(label=label, help_text=help_text, required=required, widget=widget)

    def to_python(self, value: Any) -> Any:
        return (super().to_python(value) or "").replace("\r\n", "\n")

    def clean(self, value: Any) -> Any:
        text = super().clean(value)
        return self.from_text(text) if text else None

    def from_text(self, text: str) -> Any:
        return text

    def as_text(self, value: Any) -> str:
        return str(value)

    def prepare_value(self, value: Any) -> str:
        return "" if value is None else value if isinstance(value, str) else self.as_text(value)

    def has_changed(self, initial: Any, data: Any) -> bool:
        return self.prepare_value(initial).strip() != self.to_python(data)


class Formula(Text):
    def __init__(self, label: str, help_text: str = "", *, rows: int = 2, required: bool = False) -> None:
        super().__init__(label, help_text, rows=rows, required=required)
        self.widget.attrs |= {"data-formula": True, "spellcheck": "false", "autocapitalize": "off"}


class Places(Text):
    """A whole number, or a formula that gives one."""

    def from_text(self, text: str) -> int | str:
        return int(text) if re.fullmatch(r"[0-9]{1,3}", text) else text


class Names(Text):
    """Names with commas between."""

    def from_text(self, text: str) -> list[str]:
        return [name for part in text.split(",") if (name := part.strip())]

    def as_text(self, value: Iterable[str]) -> str:
        return ", ".join(value)


class Sentences(Text):
    """One on each line."""

    def from_text(self, text: str) -> list[str]:
        return [sentence for line in text.splitlines() if (sentence := line.strip())]

    def as_text(self, value: Iterable[str]) -> str:
        return "\n".join(value)


class Pairs(Text):
    """A name and its value on each line, with = between them, or as two columns pasted from a spreadsheet."""

    def __init__(self, label: str, help_text: str = "", *, lists: bool = False) -> None:
        super().__init__(label, help_text, rows=3)
        self.lists = lists

    def from_text(self, text: str) -> dict[str, Any]:
        pairs: dict[str, Any] = {}
        for line in filter(str.strip, text.splitlines()):
            name, value = (part.strip() for part in [*re.split(r"[=\t]", line, maxsplit=1), ""][:2])
            if not (name and value):
                raise forms.ValidationError(f"“{line}” needs a name, an equals sign and a value, as in SC1 = 0.25.")
            if name in pairs:
                raise forms.ValidationError(f"{name} is given twice.")
            pairs[name] = [part.strip() for part in value.split(",") if part.strip()] if self.lists else value
        return pairs

    def as_text(self, value: Mapping[str, Any]) -> str:
        texts = {name: ", ".join(each) if isinstance(each, list) else each for name, each in value.items()}
        return "\n".join(f"{name} = {text}" for name, text in texts.items())


class PrintedValues(Pairs):
    """One value, or a value for each key."""

    def from_text(self, text: str) -> Any:
        return super().from_text(text) if re.search(r"[=\t\n]", text) else text

    def as_text(self, value: Any) -> str:
        return super().as_text(value) if isinstance(value, Mapping) else str(value)


class ExampleRows(Text):
    """A header and rows, typed with commas or pasted from a spreadsheet. A header alone is no rows."""

    def from_text(self, text: str) -> str | None:
        lines = [line for line in text.splitlines() if line.strip()]
        if len(lines) < 2:
            return None
        return _as_csv(next(csv.reader([line], delimiter="\t" if "\t" in line else ",")) for line in lines)

    def as_text(self, value: list[Mapping[str, Any]]) -> str:
        header = list(dict.fromkeys(name for row in value for name in row))
        return _as_csv([header, *([row.get(name, "") for name in header] for row in value)])


def _as_csv(rows: Iterable[Iterable[object]]) -> str:
    written = io.StringIO()
    csv.writer(written, lineterminator="\n").writerows(rows)
    return written.getvalue()


class Period(Text):
    def __init__(self, label: str, help_text: str = "", *, required: bool = False) -> None:
        super().__init__(label, help_text, required=required)
        self.widget = forms.TextInput({"type": "month", "placeholder": "2025-07"})

    def from_text(self, text: str) -> str:
        try:
            return str(Month.parse(text))
        except ValueError as error:
            raise forms.ValidationError(f"{error}.") from None


class Whole(forms.IntegerField):
    def __init__(self, label: str, help_text: str = "") -> None:
        super().__init__(label=label, help_text=help_text, required=False, min_value=0, max_value=9999)


class Flag(forms.BooleanField):
    """A tick, which is written only where it is set."""

    def __init__(self, label: str, help_text: str = "") -> None:
        super().__init__(label=label, help_text=help_text, required=False)

    def clean(self, value: Any) -> bool | None:
        return super().clean(value) or None


class Choice(forms.ChoiceField):
    """One of `choices`, of which the first is what a left-out key means."""

    def __init__(self, label: str, choices: Mapping[str, str] | None = None, help_text: str = "") -> None:
        choices = choices or {"": "None"}
        super().__init__(label=label, choices=choices, help_text=help_text, required=False, initial=next(iter(choices)))

    def clean(self, value: Any) -> str | None:
        chosen = super().clean(value)
        return None if chosen in ("", self.initial) else chosen


class Picks(forms.MultipleChoiceField):
    """Any of some names. A file may give one name for a list of one."""

    def __init__(self, label: str, help_text: str = "") -> None:
        super().__init__(label=label, help_text=help_text, required=False, widget=forms.CheckboxSelectMultiple)

    def prepare_value(self, value: Any) -> list[Any]:
        return [value] if isinstance(value, str) else value or []

    def has_changed(self, initial: Any, data: Any) -> bool:
        return super().has_changed(self.prepare_value(initial), data)

    def clean(self, value: Any) -> list[Any] | None:
        return super().clean(value) or None


class Months(Picks):
    def __init__(self, label: str, help_text: str = "") -> None:
        super().__init__(label, help_text)
        self.choices = list(enumerate(MONTH_NAMES, 1))

    def clean(self, value: Any) -> list[int] | None:
        return sorted(map(int, super().clean(value) or ())) or None
