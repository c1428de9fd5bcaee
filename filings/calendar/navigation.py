from portal.ui.navigation import NavEntry, menu_entries

ENTRIES = [NavEntry("Calendar", "calendar:month", "Work", 30)]
menu_entries.extend(ENTRIES)
