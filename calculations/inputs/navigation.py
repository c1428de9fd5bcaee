from portal.ui.navigation import NavEntry, menu_entries
from portal.utilities.access import PREPARERS

ENTRIES = [
    NavEntry("Upload files", "inputs:drop", group="Data", order=10, roles=PREPARERS),
    NavEntry("Datasets", "inputs:list", group="Data", order=20),
]
menu_entries.extend(ENTRIES)
