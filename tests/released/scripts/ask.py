"""Run on either code: put the requests in a file to an installation, and keep each answer in a folder.

With `--no-pages` it asks only the API and for packages.
"""

import json
import sys
from datetime import date
from pathlib import Path

import django

django.setup()

from django.test import Client  # noqa: E402

from portal import clock  # noqa: E402
from portal.jobs import run_pending  # noqa: E402
from portal.utilities.models import User  # noqa: E402

requests, folder = json.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[2])
folder.mkdir()
answers = {}


def ask(client, kind, path):
    response = client.get(path, follow=True)
    if kind == "packages" and "html" in response["Content-Type"]:  # a worker prepares it
        run_pending()
        response = client.get(path, follow=True)
    file = folder / str(len(answers))
    file.write_bytes(response.getvalue())
    fault = response.exc_info and repr(response.exc_info[1])
    about = {"status": response.status_code, "type": response["Content-Type"], "fault": fault}
    answers[path] = {"kind": kind, "file": file.name, **about}


with clock.set_to(date.fromisoformat(requests["day"])):
    for utility in requests["utilities"]:
        options = {"HTTP_HOST": "localhost", "raise_request_exception": False}
        person, program = Client(**options), Client(headers={"Authorization": f"Bearer {utility['token']}"}, **options)
        person.force_login(User.objects.get(username=utility["user"]))
        for kind, client in (("api", program), ("packages", person), ("pages", person)):
            for path in () if f"--no-{kind}" in sys.argv else utility[kind]:
                ask(client, kind, path)
(folder / "index.json").write_text(json.dumps(answers, indent=1))
