from portal.ui.navigation import NavEntry

ENTRIES = [NavEntry("API tokens", "tokens:list", group="Billing", order=80)]
