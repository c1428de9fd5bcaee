from portal.ui.navigation import NavEntry

ENTRIES = [NavEntry("Restated inputs", "restatements:list", "Record", 20)]
