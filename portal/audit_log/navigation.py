from portal.ui.navigation import NavEntry, menu_entries

ENTRIES = [NavEntry("Audit record", "audit:list", group="Record", order=60)]
menu_entries.extend(ENTRIES)
