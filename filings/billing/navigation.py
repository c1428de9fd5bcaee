from portal.ui.navigation import NavEntry, menu_entries

ENTRIES = [
    NavEntry("Rates in force", "billing:rates", group="Billing", order=10),
    NavEntry("Try a quote", "billing:quote", group="Billing", order=20),
    NavEntry("Billing rules", "billing:settings", group="Billing", order=80),
]
menu_entries.extend(ENTRIES)
