from portal.ui.navigation import NavEntry, menu_entries

menu_entries.append(NavEntry("Past statements", "history:list", group="Tariff", order=54))
