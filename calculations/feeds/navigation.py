from calculations import mechanisms
from calculations.mechanisms.common.market import PRICES
from portal.ui.navigation import NOW_AND_THEN, NavEntry, menu_entries, using

_READERS = [mechanism.name for mechanism in mechanisms.every() if PRICES in mechanism.datasets]

ENTRIES = [NavEntry("Prices from NYISO", "feeds:prices", NOW_AND_THEN, 70, shown=using(*_READERS), keywords="LBMP")]
menu_entries.extend(ENTRIES)
