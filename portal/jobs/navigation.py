from portal.ui.navigation import NavEntry

ENTRIES = [NavEntry("Background work", "jobs:list", group="Record", order=90)]
