from portal.ui.navigation import NavEntry, menu_entries

ENTRIES = [NavEntry("Overview", "home:utility", "Work", 10)]
menu_entries.extend(ENTRIES)
