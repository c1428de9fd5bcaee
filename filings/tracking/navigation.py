from calculations import mechanisms
from portal.ui.navigation import ROUTINE, NavEntry, menu_entries, using

ENTRIES = [
    NavEntry(each.tracker.title, "tracking:page", ROUTINE, 40, args=(each.name,), shown=using(each.name))
    for each in mechanisms.every()
    if each.tracker
]
menu_entries.extend(ENTRIES)
