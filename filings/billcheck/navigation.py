from portal.ui.navigation import NavEntry, menu_entries

ENTRIES = [NavEntry("Bill check", "billcheck:list", group="Billing", order=30)]
menu_entries.extend(ENTRIES)
