from portal.ui.navigation import NavEntry

ENTRIES = [
    NavEntry("Rate history", "reports:history", group="Work", order=22),
    NavEntry("Data requests", "reports:data_request", group="Record", order=40),
    NavEntry("Public page", "reports:public_settings", group="Administration", order=75),
]
