from portal.ui.navigation import NavEntry

ENTRIES = [NavEntry("Accounts", "accounts:list", "Work", 24, shown=bool)]
