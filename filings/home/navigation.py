from portal.ui.navigation import ROUTINE, NavEntry, menu_entries

ENTRIES = [NavEntry("Overview", "home:utility", ROUTINE, 10, keywords="home tasks work due deadlines")]
menu_entries.extend(ENTRIES)
