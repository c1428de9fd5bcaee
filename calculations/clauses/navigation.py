from portal.ui.navigation import NavEntry, menu_entries

ENTRIES = [NavEntry("Clauses", "clauses:list", group="Tariff", order=20)]
menu_entries.extend(ENTRIES)
