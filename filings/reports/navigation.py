from portal.ui.navigation import NavEntry, menu_entries

ENTRIES = [
    NavEntry("Rate history", "reports:history", group="Work", order=22),
    NavEntry("Data requests", "reports:data_request", group="Record", order=40),
    NavEntry("Public page", "reports:public_settings", group="Administration", order=75),
]
menu_entries.extend(ENTRIES)
