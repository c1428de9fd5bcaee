from portal.ui.navigation import NOW_AND_THEN, NavEntry, menu_entries

ENTRIES = [NavEntry("Rate files", "exports:list", NOW_AND_THEN, 75, keywords="export")]
menu_entries.extend(ENTRIES)
