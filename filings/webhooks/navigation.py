from portal.ui.navigation import NavEntry, menu_entries

ENTRIES = [NavEntry("Webhooks", "webhooks:list", group="Billing", order=70)]
menu_entries.extend(ENTRIES)
