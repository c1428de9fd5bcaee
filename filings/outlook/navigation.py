from portal.ui.navigation import NavEntry, menu_entries

ENTRIES = [NavEntry("Outlook", "outlook:list", group="Work", order=45, shown=bool)]
menu_entries.extend(ENTRIES)
