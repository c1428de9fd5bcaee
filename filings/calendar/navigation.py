from portal.ui.navigation import ROUTINE, NavEntry, menu_entries

ENTRIES = [NavEntry("Calendar", "calendar:month", ROUTINE, 60, keywords="deadlines")]
menu_entries.extend(ENTRIES)
