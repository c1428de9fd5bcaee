"""The side menu, to which each app adds in its `navigation.py`."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from django.urls import reverse

from portal.hooks import Hook
from portal.utilities.access import MEMBERS
from portal.utilities.models import Membership

GROUPS = ROUTINE, NOW_AND_THEN, SET_ONCE = "Routine", "Now and then", "Set once"
EVERYDAY_GROUPS = (ROUTINE, NOW_AND_THEN)
# An entry that names its subject goes where most of that subject's do.
_BY_SUBJECT = {
    **dict.fromkeys(("Work", "Data"), ROUTINE),
    **dict.fromkeys(("Tariff", "Billing", "Record"), NOW_AND_THEN),
    "Administration": SET_ONCE,
}


@dataclass(frozen=True)
class NavEntry:
    """An item of the menu. Its `group` says how often it is used, and a lower `order` more often still.

    `url_name` is reversed with the utility's slug, then `args`. `shown` is given the names of the utility's mechanisms.
    The search finds it by its `keywords` too.
    """

    label: str
    url_name: str
    group: str = ROUTINE
    order: int = 50
    roles: Collection[str] = MEMBERS
    args: tuple[str, ...] = ()
    shown: Callable[[Collection[str]], bool] = lambda used: True
    keywords: str = ""


menu_entries: Hook[NavEntry] = Hook("navigation")


def using(*names: str) -> Callable[[Collection[str]], bool]:
    """A test for `shown`: whether the utility uses at least one of these mechanisms."""
    return lambda used: any(name in used for name in names)


@dataclass(frozen=True)
class Link:
    label: str
    url: str
    current: bool


def entries_for(membership: Membership) -> list[tuple[NavEntry, str]]:
    """The entries that a member is offered, each with its address."""
    slug = membership.utility.slug
    used = set(membership.utility.mechanisms.values_list("name", flat=True))
    return [
        (entry, reverse(entry.url_name, args=[slug, *entry.args]))
        for entry in _entries()
        if membership.holds(entry.roles) and entry.shown(used)
    ]


def menu(membership: Membership, path: str) -> dict[str, list[Link]]:
    """The member's links by group. The current one is the longest whose address begins the path."""
    entries = entries_for(membership)
    front_page = membership.utility.get_absolute_url()
    matching = (url for _, url in entries if path == url or (path.startswith(url) and url != front_page))
    current = max(matching, key=len, default=None)
    groups: dict[str, list[Link]] = {group: [] for group in GROUPS}
    for entry, url in entries:
        groups.setdefault(_BY_SUBJECT.get(entry.group, entry.group), []).append(Link(entry.label, url, url == current))
    return {group: links for group, links in groups.items() if links}


def unfolded(groups: dict[str, list[Link]]) -> list[str]:
    """The groups that start open: all but the settings, and the one that holds the current page."""
    return [name for name, links in groups.items() if name in EVERYDAY_GROUPS or any(link.current for link in links)]


def _entries() -> list[NavEntry]:
    return sorted(menu_entries, key=lambda entry: (entry.order, entry.label))
