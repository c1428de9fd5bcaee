from portal.ui.navigation import NavEntry, menu_entries
from portal.utilities.access import ADMINISTRATORS

ENTRIES = [
    NavEntry("Statements", "statements:list", "Work", 20),
    NavEntry("Statement types", "statements:numbering", "Administration", 60, ADMINISTRATORS),
]
menu_entries.extend(ENTRIES)
