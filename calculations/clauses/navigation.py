from portal.ui.navigation import NOW_AND_THEN, NavEntry, menu_entries

ENTRIES = [NavEntry("Clauses", "clauses:list", NOW_AND_THEN, 35, keywords="riders formulas")]
menu_entries.extend(ENTRIES)
