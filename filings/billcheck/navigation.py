from portal.ui.navigation import ROUTINE, NavEntry, menu_entries

ENTRIES = [NavEntry("Bill check", "billcheck:list", ROUTINE, 70)]
menu_entries.extend(ENTRIES)
