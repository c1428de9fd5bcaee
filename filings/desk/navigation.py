from portal.ui.navigation import ROUTINE, SET_ONCE, NavEntry, menu_entries
from portal.utilities.access import ADMINISTRATORS

ENTRIES = [
    NavEntry("Statements", "statements:list", ROUTINE, 20, keywords="filings"),
    NavEntry("Statement types", "statements:numbering", SET_ONCE, 35, ADMINISTRATORS, keywords="numbering wording"),
]
menu_entries.extend(ENTRIES)
