from datetime import date

import pytest

from filings.exports.services import save_layout, set_codes
from portal import clock

ROOT = "/api/v1/utilities/riverton/"


class Api:
    def __init__(self, client):
        self.client = client

    def get(self, address, parameters=None, **headers):
        return self.client.get(address if "//" in address else ROOT + address, parameters, headers=headers)

    def post(self, address, body=None, key=None):
        """Post to the API. A body with a `file` is sent as a form, and any other as JSON."""
        options = {} if body and "file" in body else {"content_type": "application/json"}
        headers = {"Idempotency-Key": key} if key else {}
        return self.client.post(address if "//" in address else ROOT + address, body, headers=headers, **options)

    def json(self, address, **parameters):
        response = self.get(address, {name.rstrip("_"): value for name, value in parameters.items()} or None)
        assert response.status_code == 200, response.content
        return response.json()

    def values(self, **parameters):
        rates = self.json("rates/", **parameters)["results"]
        return [(rate["value"], rate["effective_from"], rate["effective_to"]) for rate in rates]

    def faults(self, address, parameters=None):
        """The fields that a 400 names."""
        response = self.get(address, parameters)
        assert (response.status_code, response["Content-Type"]) == (400, "application/problem+json"), response.content
        return {fault["field"]: fault["detail"] for fault in response.json()["errors"]}


@pytest.fixture
def api(token_client):
    return Api(token_client("rates"))


@pytest.fixture
def job(token_client):
    """A nightly job's client."""
    return Api(token_client("upload"))


@pytest.fixture
def two_months(ppac):
    """June 2025 at 0.010500 and July at 0.021000."""
    ppac.file_ppac("2025-06")
    ppac.file_ppac("2025-07", "400000.00")
    return ppac


@pytest.fixture
def correct_july(two_months):
    """Files, on July 10, a rate of 0.031500 from July 16."""

    def correct():
        with clock.set_to(date(2025, 7, 10)):
            two_months.upload_power_costs("2025-06", "500000.00")
            return two_months.finish("ppac", "2025-07", effective=date(2025, 7, 16), reason="A late invoice")

    return correct


@pytest.fixture
def layout(two_months, administrator):
    headings = {"code": "RATE_CD", "value": "AMOUNT", "effective_from": "EFF_DT"}
    columns = [{"content": content, "heading": heading} for content, heading in headings.items()]
    utility = two_months.utility
    layout = save_layout(utility=utility, actor=administrator, name="CIS", columns=columns, date_format="MM/DD/YYYY")
    set_codes(layout=layout, actor=administrator, codes={"ppac/ppac": "PPA01"})
    return layout
