"""An analyst writes Rule 43's Transmission Revenue Adjustment in the editor, and files three months of it.

Worked on paper. The credit is $10,000,000 a month and the return 1% a month. Class 1 bears 60% on 1,000,000,000 kWh,
and class 2 bears 40% on 400,000,000 kWh.

    month  shortfall  deferred + return  true-up   balance    cap        deferred   class 1  class 2
    1      7,000,000  0                  0         7,000,000  6,000,000  1,000,000  0.00360  0.00600
    2      6,500,000  1,010,000          0         7,510,000  6,000,000  1,510,000  0.00360  0.00600
    3      7,000,000  1,525,100          100,000   8,625,100  8,000,000    625,100  0.00480  0.00800
"""

import os
import re
from decimal import Decimal

from playwright.sync_api import expect

from calculations.engine.months import Month
from calculations.runs.exports import workpaper
from portal import clock
from portal.administration.classes import add_classes
from portal.tokens.services import issue_token
from tests.browser.accessibility import faults_of
from tests.browser.people import Person
from tests.spreadsheet import recalculated, results_of, stripped

TITLE = "Transmission Revenue Adjustment"
WORDING = "Each month, compare the revenue credit in delivery rates with the revenue earned two months before."
PARAMETERS = [
    ("Yearly credit", "$", "", "120000000"),
    ("Cost of capital", "", "", "12%"),
    ("Usual cap", "$", "", "6000000"),
    ("Raised cap", "$", "", "8000000"),
    ("Share", "", "class", "1 = 60%\n2 = 40%"),
]
STEPS = [
    ("Shortfall", "yearly_credit[M-2] / 12 - revenue.earned[M-2]", ""),
    (
        "Balance",
        "shortfall + FILED(deferred[M-1]) * (1 + cost_of_capital / 12) + FILED(recovery[M-2]) - revenue.billed[M-2]",
        "2",
    ),
    (
        "Cap",
        "IF(MIN(ABS(balance), ABS(FILED(balance[M-1])), ABS(FILED(balance[M-2]))) > usual_cap, raised_cap, usual_cap)",
        "",
    ),
    ("Recovery", "MIN(MAX(balance, -cap), cap)", "2"),
    ("Deferred", "balance - recovery", "2"),
]


def filed_before(period):
    rows = (f"{period - back},{figure},,0" for back in (2, 1) for figure in ("balance", "recovery", "deferred"))
    return "\n".join(["month,figure,key,value", *rows])


def sales(*periods):
    return "\n".join(["month,class,kwh", *(f"{each},1,1000000000\n{each},2,400000000" for each in periods)])


class Author(Person):
    def put(self, label, value):
        self.page.get_by_label(re.compile(rf"^{re.escape(label)}( optional)?$")).fill(value)

    def save(self, name="Save"):
        self.look()
        self.press(name)

    def look(self):
        """Each kind of page is checked once for accessibility."""
        kind = re.sub(r"\d+|[?#].*", "", self.page.url)
        if kind not in (seen := vars(self).setdefault("seen", set())):
            seen.add(kind)
            self.page.wait_for_load_state()
            assert faults_of(self.page) == [], self.page.url
            if folder := os.environ.get("SCREENSHOTS"):
                self.page.screenshot(path=f"{folder}/{len(seen)}-{kind.strip('/').split('/')[-1]}.png", full_page=True)

    def write_inputs(self):
        self.follow("Add leaf")
        for label, value in {"Schedule": "PSC 220", "Leaf number": "223", "The leaf’s wording": WORDING}.items():
            self.put(label, value)
        self.put("Effective date", "2025-09-01")
        self.save()
        self.follow("Add parameter")
        for title, unit, key, printed in PARAMETERS:
            self.put("Title", title), self.put("Unit", unit)
            self.put("It has a value for each", key), self.put("What the leaf prints", printed)
            self.save("Save" if key else "Save and add another")
        self.follow("Add dataset")
        self.put("Title", "Revenue")
        for place, name in enumerate(("Earned", "Billed"), 1):
            self.put(f"Name, column {place}", name), self.put(f"Unit, column {place}", "$")
        self.save("Save and add another")
        self.put("Title", "Sales")
        self.page.get_by_label("Its rows").select_option("one")
        self.put("Name, column 1", "Class"), self.put("Name, column 2", "kWh"), self.put("Unit, column 2", "kWh")
        self.page.get_by_label("Holds, column 1").select_option("code")
        self.save()

    def write_steps(self):
        self.follow("Add step")
        for title, formula, places in STEPS:
            self.put("Title", title), self.put("Formula", formula), self.put("Unit", "$")
            self.put("Round it to this many places", places)
            self.press("Save" if title == "Deferred" else "Save and add another")

    def write_example(self):
        self.follow("Add worked example")
        self.put("Period", "2025-11")
        self.put("Revenue", "month\tearned\tbilled\n2025-09\t3,000,000\t0")
        self.put("Sales", sales("2025-11")), self.put("Figures filed earlier", filed_before(Month(2025, 11)))
        self.put("Deferred ($)", "1000000")
        self.save()

    def write_rate(self):
        self.follow("Add step")
        self.put("Title", "TRA"), self.put("Unit", "$/kWh"), self.put("Round it to this many places", "5")
        self.page.get_by_label("class", exact=True).check()
        formula, shown = self.page.get_by_label("Formula", exact=True), self.page.locator(".preview")
        expect(self.page.get_by_text(WORDING)).to_be_visible()
        formula.fill("recovery * shar / sales.kwh")
        expect(shown).to_contain_text("The nearest is share")
        formula.fill("recovery * share / sa")
        self.page.keyboard.press("Enter")
        expect(formula).to_have_value("recovery * share / sales.kwh")
        expect(shown).to_contain_text("1: 0.00360 $/kWh")
        self.save()

    def write_terms(self):
        self.follow("Add filing terms")
        self.put("Type code of its own statement", "TRA"), self.put("Days of notice", "3")
        self.page.get_by_label("Counted in").select_option("business")
        self.save()
        self.follow("Add rate")
        self.page.get_by_label("Figure that is billed").select_option("tra")
        self.page.get_by_label("Each class pays its own value of").select_option("class")
        self.put("Line on the bill", TITLE)
        self.save()

    def expect_rates(self, text):
        self.follow("Example 1")
        self.put("TRA ($/kWh)", text)
        self.save()


def test_from_the_leaf_to_three_filed_months(live, browse, utility, staff, supervisor, administrator, tmp_path):
    add_classes(utility=utility, actor=administrator, classes=[("1", "Residential"), ("2", "General")])
    _, token = issue_token(utility=utility, actor=administrator, name="Billing", scopes=["rates"])
    periods = (Month.of(clock.today()) + 2).through(Month.of(clock.today()) + 4)
    live.start()

    analyst, approver = Author(browse(live), staff), Author(browse(live), supervisor)
    analyst.page.goto("/u/riverton/clauses/")
    analyst.follow("New clause")
    analyst.put("Title of the clause", TITLE)
    analyst.save("Start writing")
    for write in (analyst.write_inputs, analyst.write_steps, analyst.write_example, analyst.write_rate):
        write()
    analyst.write_terms()
    analyst.expect_rates("1 = 0.00360\n2 = 0.00060")
    expect(analyst.page.get_by_text("tra[2] is 0.00600, not 0.00060")).to_be_visible()
    analyst.look()
    analyst.expect_rates("1 = 0.00360\n2 = 0.00600")
    analyst.follow("Propose it")
    analyst.put("First period that it governs", str(periods[0]))
    analyst.save("Propose")
    expect(analyst.page.get_by_role("button", name="Approve")).to_have_count(0)

    approver.page.goto("/u/riverton/tariff-changes/")
    approver.follow(f"Review {TITLE}")
    approver.seen = {str(number) for number in range(20)}
    approver.save("Approve")
    expect(approver.page.get_by_text("Approved the Transmission")).to_be_visible()

    earned_and_billed = zip(periods, ("3000000,0", "3500000,0", "3000000,5900000"), strict=True)
    files = {
        "revenue": "\n".join(["month,earned,billed", *(f"{period - 2},{row}" for period, row in earned_and_billed)]),
        "sales": sales(*periods),
        "filed": filed_before(periods[0]),
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    for number, period in enumerate(periods):
        analyst.page.goto("/")
        expect(analyst.page.get_by_role("link", name=f"Statement of {TITLE}, {period.label}").first).to_be_visible()
        if not number:
            analyst.upload([tmp_path / f"{name}.csv" for name in files])
        analyst.press("Calculate")
        if number == 2:
            analyst.enter("Explain the absent lines or large moves", "The cap rises to $8 million.")
        analyst.submit()
        approver.page.goto("/")
        approver.approve()
        statement = analyst.download_statement()
        analyst.record_filing(clock.today(), submission_id=f"31820{number}")
    assert all(text in statement for text in ("TRA", "STATEMENT NO.: 3", "0.00480", "0.00800")), statement

    def ask(path):
        return live.visit().get(f"/api/v1/utilities/riverton/{path}", {"Authorization": f"Bearer {token}"}).json()

    billed = [[rate["value"] for rate in ask(f"rates/?on={period.first_day}")["results"]] for period in periods]
    assert billed == [["0.00360", "0.00600"], ["0.00360", "0.00600"], ["0.00480", "0.00800"]]
    first, last = periods[2].first_day, periods[2].last_day
    assert ask(f"quote/?service_class=2&start={first}&end={last}&kwh=1500")["total"] == "12.00"

    bills = [f"{account},1,{first},{last},{TITLE},{amount},1000" for account, amount in (("A", "4.80"), ("B", "48.00"))]
    (tmp_path / "bills.csv").write_text("\n".join(["account,service_class,start,end,line,amount,kwh", *bills]))
    analyst.page.goto("/u/riverton/bill-check/")
    analyst.page.get_by_label("Choose the extract").set_input_files(tmp_path / "bills.csv")
    analyst.press("Check these bills")
    expect(analyst.page.get_by_text("$43.20").first).to_be_visible()

    workbook = recalculated({"third": stripped(workpaper(utility.runs.latest("pk")))}, tmp_path)["third"]
    figures = {name: results_of(workbook)[name] for name in (("deferred", ""), ("tra", "2"))}
    assert figures == {("deferred", ""): Decimal("625100"), ("tra", "2"): Decimal("0.008")}
