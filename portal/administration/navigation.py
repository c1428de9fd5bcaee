from portal.ui.navigation import NavEntry, menu_entries

ENTRIES = [
    NavEntry("Service classes", "utilities:classes", group="Tariff", order=70),
    NavEntry("Members", "utilities:members", group="Administration", order=60),
    NavEntry("Settings", "utilities:settings", group="Administration", order=70),
]
menu_entries.extend(ENTRIES)
