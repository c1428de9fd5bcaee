from portal.ui.navigation import NavEntry, menu_entries

ENTRIES = [NavEntry("Rate files", "exports:list", group="Billing", order=60)]
menu_entries.extend(ENTRIES)
