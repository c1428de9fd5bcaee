from portal.ui.navigation import SET_ONCE, NavEntry, menu_entries

ENTRIES = [
    NavEntry("Typical bills", "review:typical_usage", SET_ONCE, 40),
    NavEntry("Rate tolerance", "review:tolerance", SET_ONCE, 45),
]
menu_entries.extend(ENTRIES)
