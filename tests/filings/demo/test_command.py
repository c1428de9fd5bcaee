import os
import re
import stat

import pytest

from portal import clock
from tests.visitor import Visitor

ROLES = ["staff", "supervisor", "auditor", "administrator"]
IN_FORCE = {
    "alderwick": {"ppac"},
    "brindle": {"mpc", "mpa", "clean-energy", "misc"},
    "corrow": {"supply", "ltc", "tra", "cess"},
    "dunmarrow": {"rdm"},
}


def test_the_access_file_has_the_promised_shape_and_only_its_owner_reads_it(demo):
    access = demo.access
    assert list(access) == ["users", "tokens"]
    assert {tuple(user) for user in access["users"]} == {("username", "password", "role", "utility")}
    assert [(user["utility"], user["role"]) for user in access["users"]] == [(u, r) for u in IN_FORCE for r in ROLES]
    assert list(access["tokens"]) == list(IN_FORCE)
    assert os.name != "posix" or stat.S_IMODE(demo.access_file.stat().st_mode) == 0o600


@pytest.mark.parametrize("slug", IN_FORCE)
def test_each_token_reads_rates_in_force_today(demo, slug):
    rates = demo.api(slug, "rates/").json()["results"]
    assert {rate["mechanism"] for rate in rates} == IN_FORCE[slug]
    assert all(rate["effective_from"] <= str(clock.today()) <= rate["effective_to"] for rate in rates)


def test_what_is_released_without_a_filing_reaches_billing_too(demo):
    assert demo.api("corrow", "escost/").json()["results"]
    year, month = divmod(clock.today().year * 12 + clock.today().month - 3, 12)
    assert len(demo.api("brindle", f"rny/?period={year}-{month + 1:02}").json()["results"]) == 4


def test_each_sign_in_of_the_file_opens_its_own_utility_alone(demo):
    for user in demo.access["users"]:
        visitor = Visitor(demo.url, demo.sign_in(user["username"], user["password"]))
        other = next(slug for slug in IN_FORCE if slug != user["utility"])
        assert "Sample utility." in visitor.get(f"/u/{user['utility']}/").text
        assert visitor.get(f"/u/{other}/").status == 404


def test_each_printed_sign_in_sees_every_utility(demo):
    printed = re.findall(r"^  ([a-z]+) +(\w{16}) ", demo.server.log.read_text(), re.MULTILINE)
    assert [username for username, _ in printed] == ROLES
    for username, password in printed:
        home = Visitor(demo.url, demo.sign_in(username, password)).get("/").text
        assert all(f'href="/u/{slug}/"' in home for slug in IN_FORCE)


def test_a_second_start_loads_nothing_again(demo):
    assert demo.first_output.count("Making a year of history") == 4
    # The worker may log a scheduled job before the address is printed, but only the load calculates.
    assert "runs.compute" not in demo.first_output.partition("Rateleaf is running")[0]
    assert "job started" not in demo.first_output.rpartition("Making a year of history")[0]
    assert "Making" not in demo.server.log.read_text()
    assert demo.access_file.read_text() == demo.first_access
    assert demo.visit().get("/healthz").status == 200


@pytest.mark.parametrize("slug", ["alderwick", "brindle", "corrow"])
def test_a_filing_waits_for_a_supervisor_and_a_month_for_its_sample_files(demo, slug):
    assert demo.visit("supervisor").get(f"/u/{slug}/").text.count("Review and approve") == 1
    staff = demo.visit("staff")
    assert "Upload the sample files" in staff.get(f"/u/{slug}/upload/").text
    assert 'filename="sample-' in staff.get(f"/u/{slug}/upload/samples/").headers["Content-Disposition"]


def test_the_history_passes_verification(demo):
    demo.run("verify")
