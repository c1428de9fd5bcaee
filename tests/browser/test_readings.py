from playwright.sync_api import expect

from calculations.reading import Source
from calculations.tariffs.models import Change
from filings.parallel.services import start_parallel_run
from portal.jobs import run_pending
from tests.browser.accessibility import PHONE, faults_of
from tests.browser.test_access import fill, press
from tests.filed_elsewhere import ppac_years


def test_a_reading_is_found_and_a_rate_case_entered_and_each_is_approved_whole(
    live, browse, utility, staff, supervisor
):
    sheet = "\n".join(["month,figure,key,filed", *ppac_years(utility, staff, count=12)])
    run = start_parallel_run(utility=utility, actor=staff, source=Source("filed.csv", sheet.encode()))
    run_pending()
    live.start_web()
    clerk, approver = browse(live, staff, viewport=PHONE), browse(live, supervisor)

    clerk.goto(f"/u/riverton/parallel/{run.pk}/")
    expect(clerk.get_by_text("Exactly one gives every figure")).to_be_visible()
    press(clerk, "Propose")
    assert faults_of(clerk) == []

    clerk.goto(f"/u/riverton/leaves/{utility.leaves.get().pk}/")
    clerk.get_by_role("link", name="Enter a rate case").click()
    fill(clerk, {"Initial effective date": "2031-07-01", "Base cost at system input": "2 cents"})
    clerk.get_by_role("group", name="Classes that pay no PPAC").get_by_label("SC 8").check()
    press(clerk, "Propose the rate case")
    expect(clerk.get_by_role("group", name="Classes that pay no PPAC").get_by_label("SC 8")).to_be_checked()
    assert faults_of(clerk) == []
    clerk.get_by_label("Base cost at system input").fill("0.021")
    clerk.get_by_label("Base cost at system input").press("Enter")
    expect(clerk.get_by_role("heading", level=1)).to_have_text("Tariff changes")

    approver.goto(clerk.url)
    for bundle in ("Readings found", "Rate case"):
        approver.get_by_label(f"Select {bundle}").check()
    press(approver, "Approve selected")
    expect(approver.get_by_text("Nothing waits for approval")).to_be_visible()
    assert Change.objects.approved().filter(parameterchange__value="0.021").exists()
