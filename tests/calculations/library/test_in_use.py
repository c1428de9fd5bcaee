"""An entered rate and a copy of a built-in, from the library to billing."""

from datetime import date

from django.urls import reverse

from calculations.clauses.models import Draft
from calculations.definitions import lacks, library, read_definition
from calculations.engine.months import Month
from calculations.inputs.attachments import checked_paper
from calculations.reading import Source
from calculations.tariffs.catalog import catalog_of
from calculations.tariffs.services.definitions import propose_ending
from filings.exports.selectors import entries_to_code
from filings.exports.services import save_layout, set_codes
from filings.review.evidence import attach_to_filing
from filings.statements.concerns import concerns
from portal import clock
from tests.own_clauses import adopt, approve, upload
from tests.tariff_setup import set_up_mechanism
from tests.workflow import fresh, standing_rates

LEAF = '\n[leaf]\nschedule = "PSC 1"\nnumber = "40"\n'


def text_of(name):
    return library.entries()[name].definition.text


def test_the_review_asks_for_an_entered_rates_workpaper_and_the_statement_prints_its_parts(office, sign_in):
    def asks():
        return "No workpaper" in [concern.kind for concern in concerns(fresh(filing))]

    def attach(kind):
        paper = checked_paper(file=Source("rate.csv", kind.encode()), dated=clock.today(), kind=kind)
        attach_to_filing(filing=filing, actor=office.staff, paper=paper)

    adopt(office, text_of("entered-rate-in-parts") + LEAF, "2025-03")
    with clock.set_to(date(2025, 2, 20)):
        parts = ("2025-03,Program costs,0.0041", "2025-03,True-up,-0.00035")
        upload(office, "entered-in-parts__entry", "month,part,rate", *parts)
        filing = office.calculate("entered-in-parts", "2025-03")
        page = sign_in(office.staff).get(reverse("statements:filing", args=["riverton", filing.pk]))
        assert "is worked out outside Rateleaf" in page.text
        attach("other")
        assert asks()
        attach("workpaper")
        assert not asks()
        filing = office.record(office.approve(office.submit(filing)))
    (rate,) = filing.content["sections"][0]["rates"]
    assert [tuple(part.values()) for part in rate["parts"]] == [("Program costs", "0.004100"), ("True-up", "-0.000350")]
    assert standing_rates(office.utility) == [("0.003750", "2025-03-01", "2025-03-31")]
    assert filing.enclosures.filter(attachment__kind="workpaper").exists()


def test_a_rate_entered_by_class_is_billed_on_each_classs_own_unit(office, token_client):
    adopt(office, text_of("entered-rate-by-class") + LEAF, "2025-03")
    with clock.set_to(date(2025, 2, 20)):
        upload(office, "entered-by-class__entry", "month,class,per_kwh,per_kw", "2025-03,1,0.002,", "2025-03,2,,1.5")
        office.finish("entered-by-class", "2025-03")
    address = "/api/v1/utilities/riverton/quote/?start=2025-03-01&end=2025-03-31&kwh=1000&kw=10&service_class="
    assert [token_client().get(address + code).json()["total"] for code in "12"] == ["2.00", "15.00"]


def test_a_utility_moves_to_its_own_copy_and_back_and_keeps_what_it_had(office, make_member, sign_in):
    utility, administrator = office.utility, make_member("administrator", "keeper")
    values = {"base_cost_input": "0.02", "factor_of_adjustment": "1.05", "winter_months": "none"}
    set_up_mechanism(utility, "ppac", values, classes=("1", "2"))
    filed = [office.file_ppac("2025-03")]
    columns = [{"content": content, "heading": content} for content in ("code", "value", "effective_from")]
    layout = save_layout(utility=utility, actor=administrator, name="CIS", columns=columns, date_format="YYYYMMDD")
    set_codes(layout=layout, actor=administrator, codes={"ppac/ppac": "PCA1"})
    office.upload_power_costs("2025-03", "400000.00")

    sign_in(office.staff).post("/u/riverton/clauses/library/own-ppac/")
    text = Draft.objects.get().latest.text
    assert [fault.path for fault in lacks(read_definition(text))] == [("leaf",)]
    # Its leaf takes the losses before the base cost.
    old = "(average_cost - base_cost_input) * factor_of_adjustment"
    text = text.replace(old, "average_cost * factor_of_adjustment - base_cost_input")
    adopt(office, text.replace('"0.010500"', '"0.011500"') + LEAF, "2025-04")
    with clock.set_to(date(2025, 3, 24)):
        filed.append(office.finish("ppac", "2025-04"))
    ending = propose_ending(utility=utility, actor=office.staff, name="ppac", period=Month(2025, 5), reason="Revised.")
    approve(office, ending)
    filed.append(office.file_ppac("2025-05"))

    # (0.03 - 0.02) x 1.05, then 0.04 x 1.05 - 0.02, then the first again.
    assert [value for value, *_ in standing_rates(utility)] == ["0.010500", "0.022000", "0.010500"]
    assert [str(filing.statement) for filing in filed] == [f"PPAC Statement No. {number}" for number in (1, 2, 3)]
    assert [filing.current_runs[0].revision for filing in filed] == [1, 101, 1]
    layout.refresh_from_db()
    assert [layout.codes[rate] for rate in entries_to_code(layout)] == ["PCA1"]
    assert catalog_of(utility).get("ppac", Month(2025, 5)).definition is None
