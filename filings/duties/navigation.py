from portal.ui.navigation import NavEntry

ENTRIES = [NavEntry("Duties", "duties:list", group="Administration", order=61)]
