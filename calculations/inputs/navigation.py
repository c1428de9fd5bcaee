from portal.ui.navigation import ROUTINE, NavEntry, menu_entries
from portal.utilities.access import PREPARERS

ENTRIES = [
    NavEntry("Upload files", "inputs:drop", ROUTINE, 22, roles=PREPARERS, keywords="import spreadsheet"),
    NavEntry("Datasets", "inputs:list", ROUTINE, 24, keywords="data inputs type"),
]
menu_entries.extend(ENTRIES)
