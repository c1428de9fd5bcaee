from portal.ui.navigation import SET_ONCE, NavEntry, menu_entries

ENTRIES = [
    NavEntry("Service classes", "utilities:classes", SET_ONCE, 20),
    NavEntry("Members", "utilities:members", SET_ONCE, 15, keywords="users people roles invite"),
    NavEntry("Settings", "utilities:settings", SET_ONCE, 90),
]
menu_entries.extend(ENTRIES)
