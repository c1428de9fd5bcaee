from django.db import connection
from django.test.utils import CaptureQueriesContext


def walk(api, page):
    """The rows of this page and all that follow."""
    rows = page["results"]
    while page["next"]:
        page = api.json(page["next"])
        rows += page["results"]
    return rows


def queries(client, address):
    client.get(address)
    with CaptureQueriesContext(connection) as made:
        assert client.get(address).status_code == 200
    return len(made)
