from portal.ui.navigation import NavEntry, menu_entries

ENTRIES = [NavEntry("Duties", "duties:list", group="Administration", order=61)]
menu_entries.extend(ENTRIES)
