from collections.abc import Collection

from calculations import mechanisms
from portal.ui.navigation import NavEntry, menu_entries

_WITHOUT_BATCHES = {mechanism.name for mechanism in mechanisms.every() if not mechanism.filing.reads_batches}


def _may_need_batches(used: Collection[str]) -> bool:
    """Any of a utility's own clauses may."""
    return not _WITHOUT_BATCHES.issuperset(used)


ENTRIES = [
    NavEntry("Parameters", "tariffs:parameters", group="Tariff", order=10),
    NavEntry("Billing batches", "tariffs:batches", group="Tariff", order=30, shown=_may_need_batches),
    NavEntry("Leaves", "tariffs:leaves", group="Tariff", order=40),
    NavEntry("Assumed readings", "tariffs:assumptions", group="Tariff", order=50),
    NavEntry("Tariff changes", "tariffs:changes", group="Tariff", order=60),
]
menu_entries.extend(ENTRIES)
