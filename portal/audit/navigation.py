from portal.ui.navigation import NavEntry

ENTRIES = [NavEntry("Audit record", "audit:list", group="Record", order=60)]
