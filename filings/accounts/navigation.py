from portal.ui.navigation import ROUTINE, NavEntry, menu_entries

ENTRIES = [NavEntry("Accounts", "accounts:list", ROUTINE, 35, shown=bool, keywords="balances close journal")]
menu_entries.extend(ENTRIES)
