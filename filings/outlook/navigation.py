from portal.ui.navigation import ROUTINE, NavEntry, menu_entries

ENTRIES = [NavEntry("Outlook", "outlook:list", ROUTINE, 50, shown=bool, keywords="forecast")]
menu_entries.extend(ENTRIES)
