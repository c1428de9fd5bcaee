from calculations import mechanisms
from calculations.mechanisms.common.market import PRICES
from portal.ui.navigation import NavEntry, menu_entries, using

_READERS = [mechanism.name for mechanism in mechanisms.every() if PRICES in mechanism.datasets]

ENTRIES = [NavEntry("Prices from NYISO", "feeds:prices", group="Data", order=80, shown=using(*_READERS))]
menu_entries.extend(ENTRIES)
