from portal.ui.navigation import NavEntry

ENTRIES = [NavEntry("Overview", "home:utility", "Work", 10)]
