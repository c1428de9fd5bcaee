from portal.ui.navigation import NavEntry

ENTRIES = [NavEntry("Calendar", "calendar:month", "Work", 30)]
