from portal.ui.navigation import SET_ONCE, NavEntry, menu_entries

ENTRIES = [NavEntry("API tokens", "tokens:list", SET_ONCE, 60, keywords="keys")]
menu_entries.extend(ENTRIES)
