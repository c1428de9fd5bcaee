from portal.ui.navigation import NOW_AND_THEN, NavEntry, menu_entries

ENTRIES = [NavEntry("Audit record", "audit:list", NOW_AND_THEN, 30, keywords="log")]
menu_entries.extend(ENTRIES)
