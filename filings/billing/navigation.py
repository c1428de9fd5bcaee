from portal.ui.navigation import NOW_AND_THEN, ROUTINE, SET_ONCE, NavEntry, menu_entries

ENTRIES = [
    NavEntry("Rates in force", "billing:rates", ROUTINE, 26),
    NavEntry("Try a quote", "billing:quote", NOW_AND_THEN, 20, keywords="bill"),
    NavEntry("Billing rules", "billing:settings", SET_ONCE, 55, keywords="proration"),
]
menu_entries.extend(ENTRIES)
