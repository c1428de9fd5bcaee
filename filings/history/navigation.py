from portal.ui.navigation import NavEntry

ENTRIES = [NavEntry("Past statements", "history:list", group="Tariff", order=54)]
