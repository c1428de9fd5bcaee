from portal.ui.navigation import SET_ONCE, NavEntry, menu_entries

ENTRIES = [NavEntry("Set-up", "setup:start", SET_ONCE, 10, keywords="setup")]
menu_entries.extend(ENTRIES)
