"""The mechanisms that are worked out together, since each one's figures feed another's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from calculations.definitions import DefinedMechanism
from calculations.definitions.pieces import FiledReference
from calculations.engine.mechanism import Mechanism, Recovery
from calculations.engine.months import Month
from calculations.tariffs.selectors import enabled_mechanisms
from portal.utilities.models import Utility


@dataclass(frozen=True)
class Family:
    """A mechanism and those that require it, which are `shown`. `worked` adds any whose figures they read, first."""

    shown: Sequence[Mechanism]
    worked: Sequence[Mechanism]

    @property
    def head(self) -> Mechanism:
        return self.shown[0]

    @property
    def others(self) -> str:
        return " and the ".join(each.title for each in self.shown[1:])

    @property
    def has_optional(self) -> bool:
        return any(not each.filing.routine for each in self.shown[1:])


def families(utility: Utility, first: Month) -> dict[str, Family]:
    """The families of mechanisms, by the name of their head.

    A head is a filed mechanism that needs no other, and has not ended before `first`.
    """
    used = {each.name: each for each in enabled_mechanisms(utility) if each.filing.filed}
    found = {}
    for head in used.values():
        if not (used.keys() & head.requires or (head.ended and head.ended <= first)):
            shown = [head, *(each for each in used.values() if head.name in each.requires)]
            worked: dict[str, Mechanism] = {}
            for each in shown:
                _add_in_order(each, used, worked, set())
            found[head.name] = Family(shown, list(worked.values()))
    return found


def _add_in_order(
    mechanism: Mechanism, used: dict[str, Mechanism], ordered: dict[str, Mechanism], begun: set[str]
) -> None:
    begun.add(mechanism.name)
    for name in _read_by(mechanism):
        if name in used and name not in begun:
            _add_in_order(used[name], used, ordered, begun)
    ordered.setdefault(mechanism.name, mechanism)


def _read_by(mechanism: Mechanism) -> Iterator[str]:
    yield from mechanism.requires
    for reference in mechanism.program.references() if isinstance(mechanism, DefinedMechanism) else ():
        if isinstance(reference, FiledReference):
            yield from (reference.part, reference.part.replace("_", "-"))


def recoveries_of(mechanism: Mechanism) -> list[Recovery]:
    """Each column that holds what its rates billed."""
    of_accounts = (each for account in mechanism.accounts for each in (account.billed, *account.also_billed) if each)
    by_column: dict[tuple[str, str], Recovery] = {}
    for each in (*mechanism.recoveries, *of_accounts):
        by_column.setdefault((each.dataset.name, each.column), each)
    return list(by_column.values())
