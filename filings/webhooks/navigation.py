from portal.ui.navigation import NavEntry

ENTRIES = [NavEntry("Webhooks", "webhooks:list", group="Billing", order=70)]
