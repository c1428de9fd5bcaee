import schemathesis
from drf_spectacular.validation import validate_schema
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from calculations.inputs.uploads import start_upload
from calculations.reading import Source
from portal import clock
from portal.jobs import run_pending
from portal.tokens.services import issue_token
from tests.filings.releases.desk import Desk, july, release_splits

CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
]
QUICK = settings(
    max_examples=8, deadline=None, database=None, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
)


def test_the_schema_is_valid_openapi_3_and_open_to_anyone(client, db, capsys):
    schema = client.get("/api/v1/schema/").json()
    validate_schema(schema)
    assert schema["openapi"].startswith("3.")
    assert "Warning" not in (printed := capsys.readouterr().err) and "Error" not in printed
    assert not [path for path in schema["paths"] if "approv" in path]


def test_a_real_server_keeps_to_its_schema(live, correct_july, two_months, layout):
    utility, staff = two_months.utility, two_months.staff
    filing = correct_july()
    rows = b"month,supplier,source,charge,amount,kwh\n2025-09,Sample Power,base,energy,1.00,10"
    upload = start_upload(utility=utility, actor=staff, files=[Source("costs.csv", rows)])
    run_pending()
    _, secret = issue_token(
        utility=utility, actor=staff, name="Schema", scopes=["rates", "upload", "customer_data", "accounts"]
    )
    records = {"statements": filing.pk, "runs": filing.current_runs[0].pk, "uploads": upload.pk}
    records["exports"] = layout.pk
    desk = Desk(utility, staff, two_months.supervisor)
    desk.set_up()
    desk.file_supply()
    with clock.set_to(july(1)):
        desk.prices(july(1))
        desk.sign()
    release_splits(desk)
    series = {"from": "2025-07-01", "to": "2025-07-01", "zone": "WEST", "service_class": "3A", "voltage": "primary"}
    bill = {"service_class": "1", "start": "2025-06-20", "end": "2025-07-19", "issued": "2025-07-20", "kwh": "900"}
    # Chance alone would seldom get past the checks of a parameter, so each route is also asked something sensible.
    sensible = {
        "list_rates": {"query": {"from": "2025-05-01", "page_size": 2}},
        "get_export": {"query": {"on": "2025-06-10", "mechanism": "ppac"}},
        "list_escost": {"query": series},
        "get_escost_average": {"query": series | {"weighting": "hours"}},
        "list_rny": {"query": {"period": "2025-03"}},
        "list_rny_hourly": {"query": {"period": "2025-03"}},
        "get_quote": {"query": bill},
        "start_runs": {"body": {"kind": "ppac", "period": "2025-08"}, "headers": {"Idempotency-Key": "run"}},
        "start_upload": {"body": {"file": [rows]}, "headers": {"Idempotency-Key": "upload"}},
        "confirm_upload": {"body": {"revision": 1}},
    }
    url = live.start_web()
    schema = schemathesis.openapi.from_dict(live.visit(url=url).get("/api/v1/schema/").json())
    succeeded = set()

    def send(case):
        case.path_parameters["slug"] = utility.slug
        response = case.call_and_validate(base_url=url, headers={"Authorization": f"Bearer {secret}"}, checks=CHECKS)
        if response.status_code < 300:
            succeeded.add(case.operation.definition.raw["operationId"])

    operations = [result.ok() for result in schema.get_all_operations()]
    for operation in sorted(operations, key=lambda each: "confirm" not in each.path):
        pk = records.get(operation.path.split("/")[5], 1)
        path = {"slug": utility.slug} | ({"id": pk} if "{id}" in operation.path else {})
        send(operation.Case(path_parameters=path, **sensible.get(operation.definition.raw["operationId"], {})))
    for operation in operations:
        modes = st.one_of([operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode])
        seed(6)(QUICK(given(modes)(lambda case: send(case))))()
    # One upload cannot be confirmed, answered and discarded, so the last two are seen only to refuse.
    assert {each.definition.raw["operationId"] for each in operations} - succeeded <= {
        "answer_upload",
        "discard_upload",
    }
