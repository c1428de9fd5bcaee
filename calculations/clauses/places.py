"""The parts of a definition as the editor presents them: each one's form, its address and its name in words."""

from collections.abc import Mapping
from typing import Any

from django.urls import reverse

from calculations.clauses import documents, grids, parts
from calculations.clauses.documents import Place
from calculations.clauses.models import Draft

ABOUT = "about"
FORMS: dict[str, type[parts.PartForm]] = {
    form.table or ABOUT: form
    for form in (
        parts.AboutForm,
        parts.LeafForm,
        parts.ParameterForm,
        grids.DatasetForm,
        parts.StepForm,
        parts.AccountForm,
        parts.CheckForm,
        parts.FilingForm,
        parts.RateForm,
        parts.PrintedForm,
        grids.ExampleForm,
    )
}
_SINGLE = ("leaf", "filing")


def _split(place: Place) -> tuple[str, Place, Place]:
    """A place's form, the entry that the form edits, and the keys within that entry."""
    if not place or place[0] not in FORMS:
        return ABOUT, (), place
    length = 1 if place[0] in _SINGLE else 2
    return str(place[0]), place[:length], place[length:]


def editing_url(draft: Draft, place: Place) -> str:
    """The form that holds this place."""
    part, entry, _ = _split(place)
    query = {"entry": entry[1]} if len(entry) > 1 else None
    return reverse("clauses:part", args=[draft.utility.slug, draft.pk, part], query=query)


def place_in_words(place: Place, data: Mapping[str, Any]) -> str:
    """Such as `Step “Cap”: formula`."""
    part, entry, keys = _split(place)
    form, name = FORMS[part], ""
    if len(entry) > 1:
        title = (documents.entry_at(data, entry) or {}).get("title")
        name = f" {entry[1] + 1}" if isinstance(entry[1], int) and not title else f" “{title or entry[1]}”"
    field = form.base_fields.get(str(keys[0])) if keys else None
    within = [str(field.label).lower(), *keys[1:]] if field else keys
    return f"{form.noun.capitalize()}{name}" + (f": {', '.join(map(str, within))}" if within else "")
