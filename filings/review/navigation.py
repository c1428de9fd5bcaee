from portal.ui.navigation import NavEntry

ENTRIES = [
    NavEntry("Typical bills", "review:typical_usage", group="Billing", order=85),
    NavEntry("Rate tolerance", "review:tolerance", group="Data", order=80),
]
