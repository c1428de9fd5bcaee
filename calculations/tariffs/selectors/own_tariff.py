"""What a utility on a leaf of its own must not take from the company whose leaf a mechanism was read from."""

from collections.abc import Iterable
from typing import Any

from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month, long_date
from calculations.engine.parameters import Parameter, Parameters
from calculations.tariffs.models import Leaf, ParameterChange
from calculations.tariffs.selectors.values import standing_values
from calculations.tariffs.selectors.wording import value_in_words
from portal.codes import code_key
from portal.refusal import Refusal
from portal.utilities.models import Utility


def is_own(leaf: Leaf, mechanism: Mechanism) -> bool:
    """Whether this is another leaf than the one that the mechanism was read from."""
    printed = mechanism.leaf
    return (code_key(leaf.schedule), code_key(leaf.number)) != (code_key(printed.schedule), code_key(printed.number))


def on_own_leaf(utility: Utility, used: Iterable[Mechanism], **conditions: bool) -> list[Mechanism]:
    leaves = {each.name: each.leaf for each in utility.mechanisms.filter(**conditions).select_related("leaf")}
    return [each for each in used if each.name in leaves and is_own(leaves[each.name], each)]


def foreign_defaults(mechanisms: Iterable[Mechanism]) -> set[Parameter[Any]]:
    return {each for mechanism in mechanisms for each in mechanism.all_parameters if each.borrowed}


def unchosen(mechanism: Mechanism, period: Month, standing: Iterable[ParameterChange]) -> list[Parameter[Any]]:
    """The parameters for which another company's default would stand in this period."""
    begun = [value.row for value in standing if value.start <= period.first_day]
    parameters, chosen = Parameters(begun, period), {row.name for row in begun if not row.key}
    lacking = (each for each in mechanism.all_parameters if each.borrowed and each.name not in chosen)
    return [each for each in lacking if not (each.waived and each.waived(parameters, ""))]


def notes_on_defaults(
    leaf: Leaf, mechanism: Mechanism, period: Month, standing: Iterable[ParameterChange]
) -> list[str]:
    lacking = unchosen(mechanism, period, standing) if is_own(leaf, mechanism) else []
    listed = "; ".join(f"{each.title}: {value_in_words(each, each.default or '')}" for each in lacking)
    note = f"These defaults come from another company's tariff, and nobody has chosen them. {listed}."
    return [f"{note} Enter what {leaf} says in the set-up."] if lacking else []


def check_chosen(utility: Utility, mechanism: Mechanism, period: Month) -> None:
    """Refuse a filing that would rest on such a default. A utility that has always had them is only warned."""
    enabled = utility.mechanisms.filter(name=mechanism.name, keeps_defaults=False).select_related("leaf").first()
    if not (enabled and is_own(enabled.leaf, mechanism)):
        return
    if lacking := unchosen(mechanism, period, standing_values(utility, mechanism)):
        raise Refusal(
            f"These have no approved value on {long_date(period.first_day)}: "
            f"{'; '.join(each.title for each in lacking)}. Enter what {enabled.leaf} says in the set-up."
        )
