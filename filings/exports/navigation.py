from portal.ui.navigation import NavEntry

ENTRIES = [NavEntry("Rate files", "exports:list", group="Billing", order=60)]
