from portal.ui.navigation import NavEntry

ENTRIES = [NavEntry("Parallel run", "parallel:list", group="Tariff", order=55)]
