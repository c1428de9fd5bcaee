from collections.abc import Collection

from calculations import mechanisms
from portal.ui.navigation import NOW_AND_THEN, SET_ONCE, NavEntry, menu_entries

_WITHOUT_BATCHES = {mechanism.name for mechanism in mechanisms.every() if not mechanism.filing.reads_batches}


def _may_need_batches(used: Collection[str]) -> bool:
    """Whether any of these mechanisms may follow billing batches. Any of a utility's own clauses may."""
    return not _WITHOUT_BATCHES.issuperset(used)


ENTRIES = [
    NavEntry("Parameters", "tariffs:parameters", NOW_AND_THEN, 10),
    NavEntry("Billing batches", "tariffs:batches", NOW_AND_THEN, 40, shown=_may_need_batches, keywords="cycles"),
    NavEntry("Leaves", "tariffs:leaves", NOW_AND_THEN, 45, keywords="tariff"),
    NavEntry("Assumed readings", "tariffs:assumptions", SET_ONCE, 25, keywords="assumptions"),
    NavEntry("Tariff changes", "tariffs:changes", NOW_AND_THEN, 15, keywords="approve"),
]
menu_entries.extend(ENTRIES)
