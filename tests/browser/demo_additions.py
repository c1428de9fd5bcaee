"""What the demo lacks for every page to have something to show. It is added to a copy."""

from decimal import Decimal

from django.core.files.base import ContentFile

from calculations.reading import Source
from calculations.tariffs.services.decisions import approve_changes
from calculations.tariffs.services.leaves import RevisionFacts, add_leaf, propose_revision
from filings.accounts.adjustments import propose_adjustment
from filings.billcheck.sample import sample_extract
from filings.billcheck.services import start_check
from filings.exports.services import save_layout
from filings.history.services import propose_striking_out, upload_sheet
from filings.outlook.services import start_scenario
from filings.parallel.services import start_parallel_run
from filings.reports.services import set_public_page
from filings.statements import approval, orders, preparation
from filings.statements.models import Filing, Order
from filings.webhooks.events import write_message
from filings.webhooks.models import Endpoint
from portal import clock
from portal.jobs import run_pending
from portal.tokens.services import issue_token
from portal.utilities.models import Membership, Utility
from tests.workflow import Office

ROWS = 12


def add_other_statuses(staff, supervisor):
    def office(filing):
        return Office(filing.utility, staff, supervisor)

    waiting = {filing.utility.slug: filing for filing in Filing.objects.filter(status="submitted")}
    returned = waiting["alderwick"]
    approval.send_back(filing=returned, actor=supervisor, comment="Check the credit against the invoice.")
    office(returned).upload_power_costs(returned.month - 1)
    office(returned).calculate(returned.kind, returned.period)
    supply = waiting["corrow"]
    preparation.withdraw(filing=supply, actor=staff, comment="To be prepared again.")
    again = office(supply).calculate(supply.kind, supply.period)
    office(supply).approve(office(supply).submit(again))

    filed = Filing.objects.filter(utility__slug="alderwick", status="filed", statement__entry=0).order_by("period")
    for filing, kind in zip(filed, (Order.Kind.REJECTION, Order.Kind.SUSPENSION), strict=False):
        dates = {"issued_on": filing.effective, "day": filing.effective}
        file = ContentFile(b"%PDF-1.4", "order.pdf")
        order = orders.record_order(filing=filing, actor=staff, kind=kind, case_number="00-E-0000", file=file, **dates)
        orders.decide_order(order=order, actor=supervisor, approve=True)


def add_leaves(staff, supervisor):
    """Add revisions of leaves, and give the address that compares two. Others wait for approval."""
    utility, changes = Utility.objects.get(slug="alderwick"), []
    for number in range(ROWS):
        leaf = add_leaf(utility=utility, actor=staff, schedule="PSC 2", number=f"{900 + number}", title="Sample rule")
        for revision in (0, 1):
            facts = RevisionFacts("effective", clock.today().replace(year=2020 + revision, day=1))
            changes.append(propose_revision(leaf=leaf, actor=staff, number=revision, facts=facts))
    approve_changes(utility=utility, actor=supervisor, changes=changes[ROWS:])
    return f"/u/alderwick/leaves/{leaf.pk}/compare/?first={changes[-2].revision_id}&second={changes[-1].revision_id}"


def add_scenarios(staff):
    """Add two scenarios, so that each one's page links to their comparison."""
    utility = Utility.objects.get(slug="dunmarrow")
    for name, files_optional in (("On target", False), ("With an interim", True)):
        start_scenario(utility=utility, actor=staff, mechanism="rdm", name=name, files_optional=files_optional)
    run_pending()


def add_new_utilities(*people):
    for number in range(ROWS):
        utility = Utility.objects.create(slug=f"new-{number}", name=f"New Village {number}", is_sample=True)
        for person in people:
            Membership.objects.create(utility=utility, user=person, role=person.username)


def add_checks_and_connections(staff, administrator):
    utility = Utility.objects.get(slug="alderwick")
    set_public_page(utility=utility, actor=administrator, on=True)
    start_check(utility=utility, actor=staff, files=[sample_extract(utility).source])
    months = (
        utility.filings.filter(status="filed", statement__entry=0).order_by("period").values_list("period", flat=True)
    )
    sheet = "month,figure,filed\n" + "".join(f"{month},ppac,0.01\n" for month in months)
    start_parallel_run(utility=utility, actor=staff, source=Source("filed.csv", sheet.encode()))
    run_pending()
    entered = utility.filings.filter(statement__entry__gt=0).order_by("period")
    propose_striking_out(utility=utility, actor=staff, filings=entered[:ROWS], reason="These were never filed.")
    upload_sheet(utility=utility, actor=staff, source=Source("filed.csv", sheet.encode()))
    run_pending()

    columns = [{"content": content, "heading": content} for content in ("code", "value", "effective_from")]
    for number in range(ROWS):
        save_layout(utility=utility, actor=administrator, name=f"CIS {number}", columns=columns, date_format="YYYYMMDD")
        issue_token(utility=utility, actor=administrator, name=f"Billing {number}", scopes=["rates"])
    # Paused, so nothing is sent.
    endpoint = Endpoint.objects.create(
        utility=utility, name="Billing", url="https://billing.test/rates", paused_because="Not in use yet."
    )
    for _ in range(ROWS):
        write_message(endpoint, event="webhook.test", summary="A test message", data={})


def add_adjustment(staff):
    """Add an adjustment, and give the pages of an account kept by class, a closed month and a figure's steps."""
    book = Utility.objects.get(slug="dunmarrow").books.get()
    order = {"kind": "order", "case_number": "00-E-0000", "evidence": ContentFile(b"%PDF-1.4", "order.pdf")}
    propose_adjustment(
        book=book, actor=staff, month=book.first_open, key="2", amount=Decimal(-100), reason="A sample.", **order
    )
    return [book.url(), book.url("month", book.last_closed), book.url("cell", book.last_closed) + "?part=owed"]
