from portal.ui.navigation import SET_ONCE, NavEntry, menu_entries

ENTRIES = [NavEntry("Duties", "duties:list", SET_ONCE, 17, keywords="owners deputies approvers")]
menu_entries.extend(ENTRIES)
