from portal.ui.navigation import NavEntry, menu_entries

ENTRIES = [
    NavEntry("Typical bills", "review:typical_usage", group="Billing", order=85),
    NavEntry("Rate tolerance", "review:tolerance", group="Data", order=80),
]
menu_entries.extend(ENTRIES)
