"""With the `ppac` fixture a rate is (cost / 10,000,000 kWh - 0.02) x 1.05."""

import re
from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from calculations.runs.models import Run
from filings.review import movement
from filings.review.comparison import Comparison
from filings.review.history import history_of
from filings.review.models import Movement
from filings.statements import approval
from portal.append_only import guards_lifted
from portal.jobs import Job, run_pending
from tests.filings.offices import split_bills
from tests.filings.reading import words
from tests.tariff_setup import change_parameters

HTMX = {"HX-Request": "true"}


pytestmark = pytest.mark.usefixtures("late_june")


def page_of(filing, part=""):
    return f"/u/riverton/statements/{filing.pk}/{part}"


def run_of(filing, part):
    return f"/u/riverton/runs/{filing.current_runs[0].pk}/{part}"


def july(office, amount="340000.00"):
    office.upload_power_costs("2025-06", amount)
    return office.calculate("ppac", "2025-07")


def test_a_rate_stands_beside_last_months_and_last_years(ppac, sign_in):
    ppac.file_ppac("2024-07", "260000.00")
    ppac.file_ppac("2025-06")
    filing = ppac.submit(july(ppac))
    page = words(sign_in(ppac.supervisor).get(page_of(filing)))
    assert "Jul 2025 0.014700 $/kWh Change +0.004200 +40.0% Jun 2025 0.010500 Jul 2024 0.006300" in page
    assert "SC 1, 2 600 kWh $8.82 $6.30 +$2.52" in page
    # 10,000,000 kWh less losses is 9,523,809.5 sold: at 0.0147 that is $140,000, and at 0.0042 more, $40,000.
    assert "0.014700 $/kWh +40.0% from 0.010500 Collects about $140,000 +$40,000 against" in page
    assert "Time left to file 8 days" in page

    run = filing.current_runs[0]
    assert list(history_of(run, run.outcome.figures[0]).values()) == ["0.006300", *[None] * 10, "0.010500", "0.014700"]


def test_a_correction_is_compared_first_with_what_it_corrects(ppac):
    ppac.file_ppac("2025-06", "260000.00")
    ppac.file_ppac("2025-07")
    comparison = Comparison(july(ppac).current_runs[0])
    assert [baseline.label for baseline in comparison.baselines] == ["As filed", "June 2025"]
    assert (comparison.main[0].earlier, comparison.main[0].change) == (["0.010500", "0.006300"], "0.004200")


def test_the_base_rate_of_winter_follows_the_summer_rate(ppac):
    ppac.file_ppac("2025-06")
    change_parameters(ppac.utility, {"winter_months": "7"}, date(2025, 7, 1))
    rows = ("2025-06,Hydro,base,energy,270000,9000000", "2025-06,Market,supplemental,energy,70000,1000000")
    ppac.upload("power_costs", "month,supplier,source,charge,amount,kwh", *rows)
    ppac.upload("tier_sales", "month,normalized_kwh", "2025-06,900000")
    comparison = Comparison(ppac.calculate("ppac", "2025-07").current_runs[0])
    earlier = {line.figure["name"]: line.earlier[0] for line in comparison.main}
    assert (earlier, comparison.dropped) == ({"supplemental_ppac": None, "base_ppac": "0.010500"}, [])


def test_why_it_moved_adds_up_and_is_worked_out_once_and_not_by_the_page(ppac, sign_in, auditor, monkeypatch):
    ppac.file_ppac("2025-06")
    change_parameters(ppac.utility, {"factor_of_adjustment": "1.15"}, date(2025, 7, 1))
    filing, client, calls, attribute = july(ppac), sign_in(auditor), [], movement.attribute
    monkeypatch.setattr(movement, "attribute", lambda *runs, **how: calls.append(1) or attribute(*runs, **how))
    words(client.get(page_of(filing)))
    assert not calls

    for headers in (HTMX, {}):
        # The cost adds 0.004 x the mean factor, 1.10; the factor adds 0.10 x the mean difference, 0.012.
        why = words(client.get(run_of(filing, "figures/0/"), headers=headers))
        amounts = re.search(
            r"June 2025 (\S+) .*: price .*? (\+\S+) Factor .*? (\+\S+) July 2025, a change of (\S+)", why
        )
        assert amounts.groups() == ("0.010500", "+0.004400", "+0.001200", "+0.005600")
        assert "Shapley method" in why and "History" in why
    assert len(calls) == 1
    assert client.get(run_of(filing, "figures/1/")).status_code == 404


def test_a_split_kept_by_an_earlier_version_gives_way_to_one_by_item(ppac, sign_in):
    earlier, filing = ppac.file_ppac("2025-06").current_runs[0], july(ppac)
    Movement.objects.create(run=filing.current_runs[0], earlier=earlier, attribution={"figures": [], "method": ""})
    brief = words(sign_in(ppac.staff).get(run_of(filing, "figures/0/?causes&brief"), headers=HTMX))
    assert re.fullmatch(r"Main causes: PPAC .*: price From \$0.030000 to \$0.034000 a kWh \+0.004200", brief.strip())


def test_an_earlier_run_that_no_longer_replays_is_named_and_the_steps_still_open(ppac, sign_in):
    outcome = Run.objects.get(filings=ppac.file_ppac("2025-06")).outcome
    filing = july(ppac)
    outcome.figures[0]["value"] = "0.010501"
    with guards_lifted():
        outcome.save()
    detail = words(sign_in(ppac.staff).get(run_of(filing, "figures/0/")))
    assert "cannot be worked out" in detail and "0.010501" in detail and "How it is calculated" in detail


def test_a_step_links_to_the_very_row_and_to_the_parameters_revision(ppac, sign_in):
    filing, client = july(ppac), sign_in(ppac.staff)
    nodes = filing.current_runs[0].outcome.steps["nodes"]

    def source_of(kind):
        position = next(position for position, node in enumerate(nodes) if node["kind"] == kind)
        step = client.get(run_of(filing, f"steps/{position}/"), headers=HTMX)
        return words(client.get(step.context["sources"][0]["url"]))

    assert "This row" in source_of("input")
    assert "leaf 36" in source_of("parameter")


def test_after_a_return_the_page_says_what_changed(ppac, sign_in):
    filing, client = ppac.submit(july(ppac, "300000.00")), sign_in(ppac.supervisor)
    assert client.get(page_of(filing, "since-return/")).status_code == 404
    approval.send_back(filing=filing, actor=ppac.supervisor, comment="Use the <new> invoice")
    assert "not been calculated again" in words(client.get(page_of(filing)))

    ppac.submit(july(ppac), effective=date(2025, 7, 3))
    page = words(client.get(page_of(filing)))
    assert "Since it was returned Use the <new> invoice" in page
    assert "0.010500 0.014700 +0.004200" in page and "The effective date has moved" in page
    inputs = words(client.get(page_of(filing, "since-return/"), headers=HTMX))
    assert re.search(r"amount was 300000\S* and is now 340000", inputs)


def test_trying_a_value_saves_nothing(ppac, sign_in, auditor):
    filing, client = july(ppac, "300000.00"), sign_in(ppac.staff)
    address = run_of(filing, "try/")
    rows = client.get(address).context["rows"]
    field = {row["value"].label.rpartition(": ")[2]: f"value-{row['value'].id}" for row in rows}
    with CaptureQueriesContext(connection) as queries:
        assert "0.010500 0.014700 +0.004200" in words(client.post(address, {field["amount"]: "$340,000"}))
    assert not [
        each
        for each in queries
        if re.match("INSERT|UPDATE|DELETE", each["sql"]) and "django_session" not in each["sql"]
    ]

    bad = client.post(address, {field["amount"]: "<lots>"})
    assert "cannot be '<lots>'" in words(bad) and 'value="&lt;lots&gt;"' in bad.text
    assert "would be refused" in words(client.post(address, {field["kWh"]: "0"}))
    assert "Change one or more" in words(client.post(address, {field["kWh"]: "0", "reset": ""}))
    assert sign_in(auditor).get(address).status_code == 403


def test_hundreds_of_figures_are_summed_up_and_can_be_searched(office, sign_in):
    accounts, client = [f"A{number:03}" for number in range(50)], sign_in(office.staff)
    office.approve(office.submit(split_bills(office, "2025-04", accounts)))
    filing = split_bills(office, "2025-05", accounts[1:], demand_kw=750)
    response = client.get(page_of(filing))
    # Each bill's ratio and NYPA kWh fall, its two balances rise, and its NYPA kW and capacity share stay.
    assert "294 figures: 98 up, 98 down, 98 unchanged" in words(response)
    assert "No longer given:" in words(response) and "A000/2025-04-30" in words(response)
    assert response.text.count('class="figure-line"') == 4
    assert client.get(run_of(filing, "figures/"), headers=HTMX).text.count('class="figure-line"') == 12

    found = client.get(run_of(filing, "figures/?q=a031"), headers=HTMX)
    assert found.text.count('class="figure-line"') == 6
    assert "40,000.000 kWh Change -10,000.000 -20.0% Apr 2025 50,000.000" in words(found)
    assert "Nothing matches" in words(client.get(run_of(filing, "figures/?q=zz")))
    assert "A031" in words(client.get(run_of(filing, "?q=A031")))
    assert "A031" in words(client.post(run_of(filing, "try/"), {"q": "A031"}))

    detail = run_of(filing, f"figures/{response.context['comparisons'][0].headline.position}/")
    for address in (detail, f"{detail}?causes"):
        assert "Working out why it moved" in words(client.get(address, headers=HTMX))
    assert Job.objects.filter(kind=movement.EXPLAIN).count() == 1
    run_pending()
    assert "From 600 to 750 kW +150.000" in words(client.get(f"{detail}?causes", headers=HTMX))


def test_queries_do_not_grow_with_history(ppac, sign_in):
    ppac.file_ppac("2025-06")
    filing, client = ppac.submit(july(ppac)), sign_in(ppac.supervisor)

    def queries(address):
        client.get(address)
        with CaptureQueriesContext(connection) as captured:
            words(client.get(address))
        return len(captured)

    addresses = page_of(filing), run_of(filing, "figures/0/")
    few = list(map(queries, addresses))
    for month in ("2025-03", "2025-04", "2025-05"):
        ppac.file_ppac(month)
    assert list(map(queries, addresses)) == few
