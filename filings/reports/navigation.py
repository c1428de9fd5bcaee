from portal.ui.navigation import NOW_AND_THEN, ROUTINE, SET_ONCE, NavEntry, menu_entries

ENTRIES = [
    NavEntry("Rate history", "reports:history", ROUTINE, 45, keywords="chart past"),
    NavEntry("Data requests", "reports:data_request", NOW_AND_THEN, 60, keywords="Department"),
    NavEntry("Public page", "reports:public_settings", SET_ONCE, 70, keywords="website"),
]
menu_entries.extend(ENTRIES)
