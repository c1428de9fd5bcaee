"""Take a month from upload to the API on Windows' Python under Wine: prove_windows.py PYTHON_FOLDER SCRATCH"""

import json
import signal
import sys
import tempfile
from datetime import timedelta
from pathlib import Path

from portal import clock
from tests.processes import ROOT, Portal
from tests.waiting import wait_for

API = "/api/v1/utilities/riverton"
# Wine 8 cannot hand a plain file to Python as a standard stream, so each goes through a pipe.
WINE = ["bash", "-c", 'exec wine "$@" < <(:) > >(cat) 2> >(cat >&2)', "wine"]
SET_UP = """
import sys
from datetime import date
from portal.tokens.services import issue_token
from portal.utilities.models import Membership, User, Utility
from tests.tariff_setup import set_up_mechanism
assert sys.platform == "win32"
utility = Utility.objects.create(
    slug="riverton", name="Riverton \\u2013 Electric", schedule="1", officer_name="Sample", go_live=date(2020, 1, 1)
)
for role in ("staff", "supervisor"):
    Membership.objects.create(utility=utility, user=User.objects.create(username=role), role=role)
values = {"base_cost_input": "0.02", "factor_of_adjustment": "1.05", "winter_months": "none"}
set_up_mechanism(utility, "ppac", values, classes=["1"])
staff = User.objects.get(username="staff")
print(issue_token(utility=utility, actor=staff, name="Nightly", scopes=["rates", "upload"])[1])
"""
FILE = """
from filings.statements.models import Filing
from portal.utilities.models import User
from tests.workflow import Office
filing = Filing.objects.get()
office = Office(filing.utility, *(User.objects.get(username=role) for role in ("staff", "supervisor")))
office.record(office.approve(office.submit(filing)))
"""


def windows_path(path):
    return "Z:" + str(path).replace("/", "\\")


def installation(python, folder):
    folder.mkdir()
    portal = Portal(folder, postgres=False, command=[*WINE, str(python / "python.exe"), "-m", "portal.cli"])
    portal.env |= {
        "PYTHONPATH": windows_path(ROOT),
        "PYTHONPYCACHEPREFIX": windows_path(python / "compiled"),
        "RATELEAF_DATA_DIR": windows_path(portal.data_dir),
        "WINEPATH": windows_path(python / "Library/bin"),
    }
    portal.env.pop("PYTHONDONTWRITEBYTECODE", None)
    return portal


def shell(portal, code):
    script = portal.folder / "script.py"
    script.write_text(code)
    return portal.run("manage", "shell", "-v0", "-c", f"exec(open(r'{windows_path(script)}').read())").stdout.split()


def take_a_month(portal, token, first_day):
    visitor, cost_month = portal.visit(), f"{first_day - timedelta(days=1):%Y-%m}"
    bearer = {"Authorization": f"Bearer {token}"}

    def send(path, body, key, kind="application/json"):
        headers = {**bearer, "Content-Type": kind, "Idempotency-Key": key}
        answer = visitor.request("POST", path, body if isinstance(body, str) else json.dumps(body), headers)
        assert answer.status < 300, answer.text
        return answer.json()

    def reaches(url, field, value):
        return wait_for(lambda: (now := visitor.get(url, bearer).json())[field] == value and now, 120)

    costs = f"month,supplier,source,charge,amount,kwh\r\n{cost_month},Sample Power,base,energy,300000.00,10000000\r\n"
    form = f'--part\r\nContent-Disposition: form-data; name="file"; filename="costs.csv"\r\n\r\n{costs}\r\n--part--\r\n'
    url = send(f"{API}/uploads/", form, "costs", "multipart/form-data; boundary=part")["url"]
    send(f"{url}confirm/", {"revision": reaches(url, "status", "ready")["revision"]}, "confirm")
    reaches(url, "status", "saved")
    started = send(f"{API}/runs/", {"kind": "ppac", "period": f"{first_day:%Y-%m}"}, "run")
    reaches(started["runs"][0]["url"], "state", "calculated")
    shell(portal, FILE)


def check_rate(portal, token, day):
    """(300,000 / 10,000,000 - 0.02) x 1.05."""
    answer = portal.visit().get(f"{API}/rates/?on={day}", {"Authorization": f"Bearer {token}"})
    assert [rate["value"] for rate in answer.json()["results"]] == ["0.010500"], answer.text


def stop_cleanly(portal):
    portal.server.send_signal(signal.SIGINT)  # Wine hands it on as Ctrl-C.
    assert portal.server.wait(60) == 0 and "Traceback" not in portal.output(), portal.output()


def prove(python, folder):
    first, second = installation(python, folder / "first"), installation(python, folder / "restored")
    first_day = (clock.today().replace(day=1) + timedelta(days=62)).replace(day=1)
    backup = windows_path(folder / "backup ñ.zip")
    try:
        token = shell(first.start(), SET_UP)[-1]
        take_a_month(first, token, first_day)
        check_rate(first, token, first_day)
        first.run("backup", backup, errors="replace")
        stop_cleanly(first)
        second.run("restore", backup, errors="replace")
        second.run("verify", errors="replace")
        check_rate(second.start(), token, first_day)
        stop_cleanly(second)
    finally:
        first.remove()
        second.remove()
    print("Under Wine, a month goes from upload to the API, and is backed up, restored and verified.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=sys.argv[2]) as scratch:
        prove(Path(sys.argv[1]), Path(scratch))
