from portal.ui.navigation import NavEntry

ENTRIES = [NavEntry("Bill check", "billcheck:list", group="Billing", order=30)]
