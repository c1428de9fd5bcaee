from portal.ui.navigation import NavEntry, menu_entries

ENTRIES = [NavEntry("Accounts", "accounts:list", "Work", 24, shown=bool)]
menu_entries.extend(ENTRIES)
