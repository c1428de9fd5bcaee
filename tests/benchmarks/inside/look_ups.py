"""Look-ups with no server between, for their profile."""

import json
import sys

from tests.benchmarks.inside.timing import report  # isort: split

from django.test import Client


def look_up():
    return [client.get(path, headers=headers).status_code for path, headers in json.loads(sys.argv[1])]


client = Client(SERVER_NAME="127.0.0.1")
assert set(look_up()) == {200}
report(look_up)
