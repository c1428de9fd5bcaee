from portal.ui.navigation import NOW_AND_THEN, NavEntry, menu_entries

ENTRIES = [NavEntry("Background work", "jobs:list", NOW_AND_THEN, 90, keywords="jobs")]
menu_entries.extend(ENTRIES)
