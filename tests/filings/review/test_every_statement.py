"""The review page, the PDF and the package of each tariff's filings."""

import io
import json
import zipfile

import pytest

from calculations import mechanisms
from calculations.cli import main as calculate
from calculations.engine.hours import hours_of, local_time
from calculations.engine.months import Month
from tests.filings import offices
from tests.filings.reading import pdf_words, words
from tests.tariff_setup import set_up_mechanism


def file_supply_and_prices(office):
    offices.file_supply(office)
    set_up_mechanism(office.utility, "escost", {f"load_shape[{code}]": "all" for code in ("1-L", "2D", "3A")})
    hours = [local_time(hour).isoformat() for hour in hours_of(Month(2025, 7))]
    office.upload("prices", "time,zone,lbmp", *(f"{hour},{zone},30" for hour in hours for zone in ("WEST", "CAPITL")))
    office.upload("load_shapes", "time,class,load", *(f"{hour},all,5" for hour in hours))
    office.calculate("escost", "2025-07")


TARIFFS = {
    offices.file_winter_ppac: ["$0.050000 per kWh", "Base cost of power at system input $0.02", "December 2024"],
    offices.file_market_charges: ["($0.00100) per kWh", "$0.10080 per kWh", "April 12, 2025 through May 11, 2025"],
    offices.file_decoupling: ["($0.50) per kW", "$0.002000 per kWh", "July 1, 2025 through June 30, 2026"],
    file_supply_and_prices: ["Zone S.C. No. Primary Secondary", "WEST 3A $8.00 $8.00"],
}


@pytest.mark.parametrize("file", TARIFFS, ids=lambda file: file.__name__)
def test_pages_statements_and_packages(office, sign_in, file, tmp_path, capsys):
    file(office)
    client, printed = sign_in(office.staff), ""
    for filing in office.utility.filings.all():
        page = client.get(f"/u/riverton/statements/{filing.pk}/")
        assert ("On a typical monthly bill" in words(page)) == filing.type.filed
        for comparison in page.context["comparisons"]:
            run, headline = f"/u/riverton/runs/{comparison.run.pk}/", comparison.headline
            assert headline.figure["value"] in words(page)
            assert "How it is calculated" in words(client.get(f"{run}figures/{headline.position}/"))
            assert client.get(f"{run}try/").context["rows"]
            assert ("Hourly figures" in words(client.get(run))) == bool(comparison.run.outcome.hourly_id)
        if not filing.type.filed:
            continue
        printed += pdf_words(filing.statement.pdf.read())
        folder = tmp_path / str(filing.pk)
        package = client.get(f"/u/riverton/statements/{filing.pk}/package.zip").getvalue()
        zipfile.ZipFile(io.BytesIO(package)).extractall(folder)
        for run in filing.current_runs:
            capsys.readouterr()
            assert (
                calculate([run.mechanism, run.period, str(folder / "workpapers" / run.mechanism / "case"), "--json"])
                == 0
            )
            replayed = json.loads(capsys.readouterr().out)["figures"]
            assert [each["value"] for each in replayed] == [each["value"] for each in run.outcome.figures]
    assert [expected for expected in TARIFFS[file] if expected not in printed] == []


def test_no_public_statement_is_made_from_account_data():
    private = [each for each in mechanisms.every() if any(dataset.customer_data for dataset in each.datasets)]
    assert private and not [each.name for each in private if each.filing.filed]


def test_a_carried_figure_leads_to_the_statement_that_it_came_from(office, sign_in):
    offices.file_market_charges(office, only=["mpc"])
    april, client = office.utility.filings.get(kind="mpc"), sign_in(office.staff)
    office.upload("mpc_recoveries", "month,group,mpc_recovered", "2025-04,general,90000", "2025-04,tou,10000")
    (run,) = office.calculate("mpc", "2025-07", only=["mpa"]).current_runs
    position = next(at for at, node in enumerate(run.outcome.steps["nodes"]) if "mpc_cost" in node["name"])
    step = client.get(f"/u/riverton/runs/{run.pk}/steps/{position}/")
    assert f'href="/u/riverton/statements/{april.pk}/">MPC Statement No. 1' in step.text
