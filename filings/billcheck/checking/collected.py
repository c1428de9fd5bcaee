"""What the extract's lines collected, for each column of recoveries that a mechanism declares."""

from collections.abc import Iterator, Sequence
from typing import Any

from calculations.engine.catalog import Catalog
from calculations.engine.mechanism import Mechanism, Recovery
from calculations.engine.numbers import units_text
from calculations.engine.parameters import ParameterRow, Parameters, natural_order
from calculations.inputs.selectors import held_slices
from calculations.mechanisms import BUILT_IN
from calculations.tariffs.selectors import enabled_mechanisms, parameter_rows
from filings.billcheck.checking.comparing import Comparison
from filings.billcheck.checking.kinds import Context, Kinds
from filings.billcheck.checking.totals import Share, shares_of
from filings.billing.pricing.amounts import CENTS
from filings.billing.pricing.terms import Resolution
from portal.utilities.models import Utility

_EVERYONE = "All classes"


def collected(utility: Utility, comparison: Comparison) -> list[dict[str, Any]]:
    """What each mechanism collected. For an extract that is held whole."""
    return recoveries_of(utility, list(shares_of(comparison)), comparison.kinds)


def recoveries_of(utility: Utility, shares: Sequence[Share], kinds: Kinds) -> list[dict[str, Any]]:
    """What a mechanism recovered.

    By month and group, as billed, right or wrong. Lines that no group can take have the group None.
    """
    declared = [recovery for mechanism in enabled_mechanisms(utility) for recovery in _declared(utility, mechanism)]
    parameters = parameter_rows(utility) if declared else []
    return [total for recovery in declared for total in _totals(recovery, shares, kinds, parameters)]


def _declared(utility: Utility, mechanism: Mechanism) -> Iterator[Recovery]:
    """A mechanism's recoveries, and what was billed for each of its accounts that the utility keeps."""
    yield from mechanism.recoveries
    named = [(each.dataset.name, each.column) for each in mechanism.recoveries]
    for account in mechanism.accounts:
        billed = account.billed
        if (
            billed
            and (billed.dataset.name, billed.column) not in named
            and held_slices(utility, account.balances).exists()
        ):
            yield billed


def _totals(
    recovery: Recovery, shares: Sequence[Share], kinds: Kinds, parameters: Sequence[ParameterRow]
) -> list[dict[str, Any]]:
    groups, places = Groups(recovery, parameters, kinds.rates.catalog), dict[tuple[str, str | None], list[Share]]()
    own = [share for share in shares if share.mechanism in recovery.of]
    for share in own:
        context = kinds.contexts[share.kind.context]._replace(month=share.month)
        places.setdefault((str(share.month), groups.of(context) if share.priced else None), []).append(share)
    rates = (term.rate for share in own for term in share.kind.terms)
    parts = sorted({rate.title for rate in rates if rate.mechanism not in recovery.of})
    return [
        {
            "dataset": recovery.dataset.name,
            "column": recovery.column,
            "by": recovery.by,
            "month": month,
            "group": group,
            "lines": sum(share.lines for share in found),
            "amount": units_text(sum(share.cents for share in found), CENTS),
            "taken_out": units_text(sum(share.taken_out for share in found), CENTS) if parts else None,
            "other_parts": parts,
        }
        for (month, group), found in sorted(places.items(), key=lambda at: (at[0][0], natural_order(at[0][1] or "~")))
    ]


class Groups:
    """The group whose recoveries a bill adds to."""

    def __init__(self, recovery: Recovery, parameters: Sequence[ParameterRow], catalog: Catalog = BUILT_IN) -> None:
        self.recovery = recovery
        figures = (figure for name in recovery.of for figure in catalog.get(name).figures)
        self._keyed_by_group = {figure.name for figure in figures if figure.key == recovery.by}
        self._rows = [row for row in parameters if recovery.class_groups and row.name == recovery.class_groups.name]

    def of(self, context: Context) -> str | None:
        if not self.recovery.by:
            return _EVERYONE
        assert isinstance(context.resolution, Resolution)
        terms = (term for line in context.resolution.lines for term in line.terms)
        rates = [term.rate for term in terms if term.rate.mechanism in self.recovery.of]
        if keyed := [rate.key for rate in rates if rate.name in self._keyed_by_group]:
            return keyed[-1]
        if rates and self.recovery.class_groups:
            return Parameters(self._rows, context.month).get(self.recovery.class_groups, context.service_class)
        return None
