from portal.ui.navigation import SET_ONCE, NavEntry, menu_entries

ENTRIES = [NavEntry("Parallel run", "parallel:list", SET_ONCE, 30)]
menu_entries.extend(ENTRIES)
