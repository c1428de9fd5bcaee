from portal.ui.navigation import NavEntry, menu_entries

ENTRIES = [NavEntry("Restated inputs", "restatements:list", "Record", 20)]
menu_entries.extend(ENTRIES)
