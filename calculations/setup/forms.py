from collections.abc import Sequence
from typing import Any

from django import forms

from calculations.engine.citations import Leaf
from calculations.engine.mechanism import Mechanism
from calculations.tariffs.forms.leaves import LeafForm, RevisionForm
from calculations.tariffs.selectors.leaves import leaf_of, leaf_records
from calculations.tariffs.selectors.values import enabled_mechanisms
from portal.utilities.models import Utility

OWN_LEAF = ("schedule", "number", "revision", "effective")


class StartingPointForm(forms.Form):
    """The form that chooses where a utility's tariff starts from.

    For the mechanisms that were read from one leaf: its preset, or the utility's own leaf and no values.
    """

    origin = forms.ChoiceField(label="Start from", widget=forms.RadioSelect)
    schedule = forms.CharField(max_length=200, help_text=LeafForm.base_fields["schedule"].help_text)
    number = LeafForm.base_fields["number"]
    title = forms.CharField(label="Leaf title", max_length=200, required=False, help_text="As your leaf prints it.")
    revision = RevisionForm.base_fields["number"]
    effective = RevisionForm.base_fields["effective"]
    case_number = RevisionForm.base_fields["case_number"]

    def __init__(self, data: Any, utility: Utility, chosen: Sequence[Mechanism]) -> None:
        self.mechanisms, self.printed = chosen, chosen[0].leaf
        initial = _known_leaf(utility, self.printed) or {"schedule": utility.schedule}
        super().__init__(data, prefix=chosen[0].name, initial=initial, use_required_attribute=False)
        self.fields["origin"].choices = [  # type: ignore[attr-defined]
            ("preset", f"The preset: we file under {self.printed.company}'s {self.printed}, and take what it prints"),
            ("blank", "Blank: we have a leaf of our own, and will enter its values"),
        ]
        if data and data.get(self.add_prefix("origin")) != "blank":
            for name in OWN_LEAF:
                self.fields[name].required = False

    def leaf_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in (*OWN_LEAF, "title", "case_number")]

    def clean(self) -> None:
        data = self.cleaned_data
        if data.get("origin") == "preset" and data.get("number") not in ("", None, self.initial.get("number")):
            self.add_error("origin", "You entered a leaf of your own. Choose blank, or clear the leaf number.")

    def own_leaf(self, utility: Utility) -> Leaf | None:
        data = self.cleaned_data
        if data["origin"] == "preset":
            return None
        named = (utility.name, data["schedule"], data["number"], data["title"] or self.mechanisms[0].title)
        return Leaf(*named, data["revision"], data["effective"], case_number=data["case_number"])


def _known_leaf(utility: Utility, printed: Leaf) -> dict[str, Any]:
    """The utility's leaf for another mechanism that was read from the same one."""
    sibling = next((each for each in enabled_mechanisms(utility) if each.leaf == printed), None)
    leaf = leaf_of(utility, sibling) if sibling else None
    records = leaf_records(utility, with_pending=True).get(leaf.pk) if leaf else None
    if not (leaf and records):
        return {}
    last = records[-1]
    return {
        "schedule": leaf.schedule,
        "number": leaf.number,
        "revision": last.revision.number,
        "effective": last.effective,
    }
