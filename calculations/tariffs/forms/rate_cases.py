"""The two halves of a rate case's page: the new revision, and the values that it changes."""

from typing import Any

from django.db.models import Max

from calculations.tariffs.forms.leaves import RevisionForm
from calculations.tariffs.forms.values import START_HELP, ValuesForm
from calculations.tariffs.models import Leaf, LeafRevision, RevisionChange
from calculations.tariffs.selectors.library import citable_revisions
from calculations.tariffs.selectors.settings import Settings, family_of
from calculations.tariffs.selectors.values import stored_parameters


class NewRevisionForm(RevisionForm):
    """A revision that is to take effect on its date. Any other standing is recorded on its own page later."""

    def __init__(self, data: Any, files: Any, leaf: Leaf) -> None:
        last = citable_revisions(leaf.utility).filter(leaf=leaf).aggregate(last=Max("number"))["last"]
        super().__init__(data, files, initial={"number": None if last is None else last + 1})
        for name in ("status", "cancelled", "notation", "deferred_to"):
            del self.fields[name]
        self.fields["effective"].help_text = START_HELP

    def clean(self) -> None:
        self.cleaned_data |= {
            "status": RevisionChange.Status.EFFECTIVE,
            "cancelled": None,
            "notation": "",
            "deferred_to": None,
        }


class RateCaseValuesForm(ValuesForm):
    """A form with every parameter of the leaf's mechanisms. A revision may change none of them."""

    needs_a_value = False

    def __init__(self, data: Any, settings: Settings, leaf: Leaf) -> None:
        super().__init__(data, settings, LeafRevision.objects.none(), settings.day)
        for name in ("start", "revision", "reason"):
            del self.fields[name]
        on_leaf, shown = set(leaf.mechanisms.values_list("name", flat=True)), set()
        for mechanism in (each for each in settings.mechanisms if each.name in on_leaf):
            for parameter in stored_parameters(mechanism):
                if parameter in shown:
                    continue
                family = [each for each in family_of(parameter, mechanism) if each not in shown]
                if parameter.key:
                    self.add_grid(family, spare_rows=1, retiring=True)
                else:
                    self.add_single(parameter)
                shown.update(family if parameter.key else [parameter])
