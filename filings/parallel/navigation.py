from portal.ui.navigation import NavEntry, menu_entries

ENTRIES = [NavEntry("Parallel run", "parallel:list", group="Tariff", order=55)]
menu_entries.extend(ENTRIES)
