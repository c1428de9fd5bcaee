from calculations import mechanisms
from portal.ui.navigation import NavEntry, using

_BY_BATCH = [mechanism.name for mechanism in mechanisms.every() if mechanism.filing.reads_batches]

ENTRIES = [
    NavEntry("Parameters", "tariffs:parameters", group="Tariff", order=10),
    NavEntry("Billing batches", "tariffs:batches", group="Tariff", order=30, shown=using(*_BY_BATCH)),
    NavEntry("Leaves", "tariffs:leaves", group="Tariff", order=40),
    NavEntry("Assumed readings", "tariffs:assumptions", group="Tariff", order=50),
    NavEntry("Tariff changes", "tariffs:changes", group="Tariff", order=60),
]
