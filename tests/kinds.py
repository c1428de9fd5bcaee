"""Marks each test by the fixtures that it uses, so that `-m` can choose among them."""

import pytest

FIXTURES_BY_MARK = {
    "database": {"db", "transactional_db", "live_server"},
    "process": {"new_portal", "portal_factory", "demo"},
    "browser": {"chromium"},
}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        for mark, fixtures in FIXTURES_BY_MARK.items():
            if fixtures.intersection(item.fixturenames) or (
                mark == "database" and item.get_closest_marker("django_db")
            ):
                item.add_marker(mark)
