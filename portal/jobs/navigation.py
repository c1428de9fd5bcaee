from portal.ui.navigation import NavEntry, menu_entries

ENTRIES = [NavEntry("Background work", "jobs:list", group="Record", order=90)]
menu_entries.extend(ENTRIES)
