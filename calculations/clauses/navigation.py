from portal.ui.navigation import NavEntry

ENTRIES = [NavEntry("Clauses", "clauses:list", group="Tariff", order=20)]
