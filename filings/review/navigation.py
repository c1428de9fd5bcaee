from portal.ui.navigation import NavEntry

ENTRIES = [NavEntry("Typical bills", "review:typical_usage", group="Billing", order=85)]
