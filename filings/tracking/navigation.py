from calculations import mechanisms
from portal.ui.navigation import NavEntry, menu_entries, using

ENTRIES = [
    NavEntry(each.tracker.title, "tracking:page", "Work", 25, args=(each.name,), shown=using(each.name))
    for each in mechanisms.every()
    if each.tracker
]
menu_entries.extend(ENTRIES)
