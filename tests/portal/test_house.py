"""The one way to plug in, and the forwards that keep moved names importable."""

import re
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

from django.urls import get_resolver

from portal._forwards import forwards
from portal.hooks import Listeners
from portal.ui.navigation import menu_entries

ROOT = Path(__file__).parents[2]
SOURCE = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path.read_text(encoding="utf-8")
    for floor in ("portal", "calculations", "filings")
    for path in (ROOT / floor).rglob("*.py")
    if "migrations" not in path.parts
}


def test_the_architecture_page_lists_every_hook_and_no_other():
    section = (ROOT / "docs/architecture.md").read_text(encoding="utf-8").split("## Plugging in")[1].split("\n## ")[0]
    rows = re.findall(r"^\| (`.*?`) \| `([\w.]+)` \|", section, re.MULTILINE)
    listed = {(module, name) for names, module in rows for name in re.findall(r"\w+", names)}
    declared = {
        (module, name)
        for module, text in SOURCE.items()
        for name in re.findall(r"^(\w+): (?:Hook|Listeners)\[", text, re.MULTILINE)
    }
    assert {module for module, _ in listed} == {module for module, _ in declared}
    assert {(module, name) for module, name in declared if not name.startswith("_")} <= listed
    assert all(callable(resolve_name(f"{module}:{name}")) for module, name in listed)


def test_no_app_plugs_in_as_django_starts():
    starting = [module for module, text in SOURCE.items() if module.endswith(".apps") and "def ready(" in text]
    assert starting == ["portal.audit.apps"]  # It listens to Django's own signal.


def test_every_apps_entries_are_in_the_menu():
    apps = {module: text for module, text in SOURCE.items() if re.fullmatch(r"\w+\.(?!ui)\w+\.navigation", module)}
    assert len(list(menu_entries)) >= len(apps) > 10
    assert [module for module, text in apps.items() if "menu_entries." not in text] == []


def test_a_listener_added_twice_hears_once_and_in_its_turn():
    heard, event = [], Listeners()
    first, second = (lambda n: heard.append(("first", n))), (lambda n: heard.append(("second", n)))
    for listener in (first, second, first):
        event(listener)
    event.announce(7)
    assert heard == [("first", 7), ("second", 7)]


def test_a_moved_name_is_the_same_thing_in_both_places():
    for old, moved in forwards().items():
        module = import_module(old)
        if isinstance(moved, str):
            assert module is import_module(moved)
            continue
        for name, new in moved.items():
            now = new if ":" in new else f"{old}:{name.partition('.')[0]}.{new}"
            assert resolve_name(f"{old}:{name}") is resolve_name(now)


def test_the_project_imports_nothing_through_a_forward():
    gone = "|".join(re.escape(old) for old, moved in forwards().items() if isinstance(moved, str))
    assert [module for module, text in SOURCE.items() if re.search(rf"(from|import) ({gone})\b", text)] == []


def test_no_forward_adds_its_routes_a_second_time():
    namespaces = [entry.namespace for entry in get_resolver().url_patterns if entry.namespace]
    assert len(namespaces) == len(set(namespaces))
