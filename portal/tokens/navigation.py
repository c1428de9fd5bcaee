from portal.ui.navigation import NavEntry, menu_entries

ENTRIES = [NavEntry("API tokens", "tokens:list", group="Billing", order=80)]
menu_entries.extend(ENTRIES)
