from portal.ui.navigation import NavEntry

ENTRIES = [NavEntry("Set-up", "setup:start", group="Tariff", order=70)]
