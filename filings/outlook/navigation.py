from portal.ui.navigation import NavEntry

ENTRIES = [NavEntry("Outlook", "outlook:list", group="Work", order=45, shown=bool)]
