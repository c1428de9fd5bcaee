from portal.ui.navigation import NavEntry, menu_entries

ENTRIES = [NavEntry("Set-up", "setup:start", group="Tariff", order=70)]
menu_entries.extend(ENTRIES)
