"""A forecast never reaches a dataset, a filing, an account or the API's rates."""

import re

from django.apps import apps
from django.db import connection
from django.test.utils import CaptureQueriesContext

from portal.jobs import run_pending
from tests.filings.outlook.scenarios import keep_power_account, project, values

FORECAST = "month,supplier,source,charge,amount,kwh\n2026-01,Guess,base,energy,500000,10000000"
OWN_TABLES = {"outlook_scenario", "outlook_forecastfile"}


def test_a_scenario_writes_nothing_that_a_rate_or_account_reads(ppac, token_client):
    keep_power_account(ppac)
    run_pending()  # what those uploads set going
    client = token_client("rates")

    def rates_on(day):
        return [
            rate["value"] for rate in client.get("/api/v1/utilities/riverton/rates/", {"on": day}).json()["results"]
        ]

    with CaptureQueriesContext(connection) as queries:
        report = project(ppac, "ppac", files={"power_costs": FORECAST})

    assert values(report, "PPAC", 2) == ["0.031500"] and values(report, "Purchased power account", 1) == ["33000.00"]
    writes = (re.match(r'(?:INSERT(?: OR \w+)? INTO|UPDATE|DELETE FROM) "(\w+)"', each["sql"]) for each in queries)
    written = {found[1] for found in writes if found}
    beside = {table for table in written if not table.startswith("jobs_")} - {"utilities_utility"}  # that is its lock
    assert beside == {*OWN_TABLES, "files_storedfile", "audit_auditentry"}
    assert (rates_on("2025-12-15"), rates_on("2026-02-15")) == (["0.010500"], [])
    (run,) = ppac.calculate("ppac", "2026-02").current_runs
    assert "no rows for 2026-01" in run.outcome.refusal


def test_nothing_else_can_refer_to_a_scenario():
    own = set(apps.get_app_config("outlook").get_models())
    assert {model._meta.db_table for model in own} == OWN_TABLES
    referring = {
        each.related_model
        for model in own
        for each in model._meta.get_fields(include_hidden=True)
        if each.auto_created and each.is_relation
    }
    assert referring <= own
