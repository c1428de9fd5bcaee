from portal.ui.navigation import NOW_AND_THEN, NavEntry, menu_entries

ENTRIES = [NavEntry("Restated inputs", "restatements:list", NOW_AND_THEN, 25, keywords="corrections")]
menu_entries.extend(ENTRIES)
