from calculations import mechanisms
from filings.releases.declarations import released
from portal.ui.navigation import ROUTINE, NavEntry, menu_entries, using

ENTRIES = [
    NavEntry(each.title, "releases:latest", ROUTINE, 28, args=(each.name,), shown=using(each.name))
    for each in released(mechanisms.every())
]
menu_entries.extend(ENTRIES)
