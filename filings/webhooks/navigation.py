from portal.ui.navigation import SET_ONCE, NavEntry, menu_entries

ENTRIES = [NavEntry("Webhooks", "webhooks:list", SET_ONCE, 65)]
menu_entries.extend(ENTRIES)
