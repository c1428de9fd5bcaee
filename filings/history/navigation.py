from portal.ui.navigation import SET_ONCE, NavEntry, menu_entries

menu_entries.append(NavEntry("Past statements", "history:list", SET_ONCE, 32, keywords="history import"))
