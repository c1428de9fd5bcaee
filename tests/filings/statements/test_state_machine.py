"""Seeded walks through one period's filings, corrections, orders and days, beside a plain model of what is lawful."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from random import Random

import pytest

from calculations.engine.months import Month
from filings.calendar.entries import Calendar
from filings.rates.verification import rates_as_recorded
from filings.reminders.matters import deadlines, waiting_work
from filings.statements import amendments, approval, moves, orders, preparation
from filings.statements.verification import statements
from portal import clock
from portal.refusal import Refusal
from tests.filings.reading import words
from tests.filings.statements.test_orders import record
from tests.workflow import fresh

DAY = timedelta(days=1)
JULY = [date(2025, 7, day) for day in range(1, 32)]
OPEN = ("draft", "submitted", "approved")
# Each move, with the statuses that allow it and the one that it leaves.
TABLE = {
    "submit": (["draft"], "submitted"),
    "return": (["submitted"], "draft"),
    "approve": (["submitted"], "approved"),
    "withdraw": (list(OPEN), "withdrawn"),
    "record": (["approved"], "filed"),
    "postponement": (["filed"], "filed"),
    "suspension": (["filed"], "suspended"),
    "resumption": (["suspended"], "filed"),
    "rejection": (["filed", "suspended"], "rejected"),
}
ORDERS = ("postponement", "suspension", "resumption", "rejection")


@dataclass(eq=False)
class Paper:
    """One filing, as a clerk's notebook would have it. Each order is its turn, kind, day and row."""

    filing: object
    rate: str
    corrects: object
    status: str = "draft"
    first_day: date | None = None
    filed_in_turn: int = 0
    orders: list = field(default_factory=list)

    def stops(self):
        own = []
        for turn, kind, day, _ in self.orders:
            if kind == "postponement":
                own.append([turn, kind, self.first_day, day - DAY])
            elif kind == "suspension":
                own.append([turn, kind, day, date.max])
            elif kind == "resumption":
                own[-1][3] = day - DAY
        before = self.corrects.stops() if self.corrects else []
        return [stop for stop in before if stop[0] < self.filed_in_turn] + own * (self.status != "rejected")

    def stopped_by(self, day):
        return [kind for _, kind, first, last in self.stops() if first <= day <= last]

    def lawful(self, day):
        return self.status in ("filed", "suspended") and day >= self.first_day and not self.stopped_by(day)


class Walk:
    def __init__(self, office, seed, sign_in, api):
        self.office, self.random, self.sign_in, self.api = office, Random(seed), sign_in, api
        self.today, self.turn, self.papers, self.made = date(2025, 6, 24), 0, [], []

    def step(self):
        self.turn += 1
        self.today = min(self.today + DAY * self.random.choice([0, 0, 0, 0, 1, 2]), date(2025, 7, 27))
        with clock.set_to(datetime.combine(self.today, time(9), clock.NEW_YORK) + timedelta(minutes=self.turn)):
            paper = self.move()
            self.check_rates()
            if paper:
                self.check_what_people_see(paper)

    def move(self):
        random, under_way = self.random, [paper for paper in self.papers if paper.status in OPEN]
        standing = [paper for paper in self.papers if paper.status in ("filed", "suspended") or paper.orders]
        if not under_way and (not standing or random.random() < 0.25):
            return self.start()
        paper = under_way[0] if under_way and (not standing or random.random() < 0.6) else random.choice(standing[-2:])
        if paper.orders and random.random() < 0.15:
            return self.strike_out(paper)
        allowed = [name for name, (statuses, _) in TABLE.items() if paper.status in statuses]
        weights = [1 if name in ("withdraw", "return") else 3 if name == "rejection" else 10 for name in allowed]
        name = random.choices(allowed, weights)[0] if allowed and random.random() < 0.9 else random.choice([*TABLE])
        if (name, paper.status) == ("postponement", "suspended"):
            name = "resumption"
        try:
            self.make(name, paper, max(self.today + DAY * random.randint(2, 7), JULY[0]))
        except Refusal as refusal:
            assert (paper.status in TABLE[name][0]) != ("its status is" in str(refusal))
            assert fresh(paper.filing).status == paper.status
            return None
        assert paper.status in TABLE[name][0]
        paper.status = TABLE[name][1]
        self.made.append(name)
        return paper

    def start(self):
        """Each has its own rate: (cost / 10,000,000 - 0.02) x 1.05."""
        number = len(self.papers)
        self.office.upload_power_costs("2025-06", f"{300_000 + 20_000 * number}.00")
        self.papers.append(Paper(self.office.calculate("ppac", "2025-07"), f"0.{10_500 + 2_100 * number:06}", None))
        return self.papers[-1]

    def make(self, name, paper, day):
        office, filing = self.office, fresh(paper.filing)
        if name == "submit":
            office.submit(filing, effective=day, reason="A late invoice")
            on_file = [each for each in self.papers if each.status in ("filed", "suspended")]
            paper.first_day, paper.corrects = day, on_file[-1] if on_file else None
        elif name == "return":
            approval.send_back(filing=filing, actor=office.supervisor, comment="Look again")
        elif name == "approve":
            office.approve(filing)
        elif name == "withdraw":
            preparation.withdraw(filing=filing, actor=office.staff)
        elif name == "record":
            office.record(
                filing, clock.new_york_date(filing.statement.approved_at) if paper.status == "approved" else None
            )
            paper.filed_in_turn = self.turn
        else:
            order = record(office, filing, name, day=day)
            orders.decide_order(order=order, actor=office.supervisor, approve=True)
            paper.orders.append((self.turn, name, day, order))

    def strike_out(self, paper):
        try:
            amendment = amendments.strike_out_order(order=paper.orders[-1][3], actor=self.office.staff, reason="Wrong")
        except Refusal as refusal:
            assert "prepared again since the rejection" in str(refusal)
            return None
        amendments.AMENDMENTS.decide(amendment, actor=self.office.supervisor, approve=True)
        paper.orders.pop()
        paper.status = TABLE[paper.orders[-1][1]][1] if paper.orders else "filed"
        self.made.append("strike out")
        return paper

    def owner(self, day):
        return next((paper for paper in reversed(self.papers) if paper.lawful(day)), None)

    def check_rates(self):
        rows = self.api.get("/api/v1/utilities/riverton/rates/?from=2025-07-01&to=2025-07-31").json()["results"]
        for day in JULY:
            served = [row["value"] for row in rows if row["effective_from"] <= str(day) <= row["effective_to"]]
            assert served == ([self.owner(day).rate] if self.owner(day) else []), (day, self.made)

    def stage(self, paper):
        if paper.status not in ("filed", "suspended"):
            return paper.status
        last_held = max((day for day in JULY if self.owner(day) is paper), default=date.min)
        later = self.papers[self.papers.index(paper) + 1 :]
        if any(last_held < day <= self.today and self.owner(day) in later for day in JULY):
            return "superseded"
        if paper.stopped_by(self.today)[-1:] == ["suspension"]:
            return "suspended"
        return "in effect" if paper.lawful(self.today) else "filed"

    def check_what_people_see(self, paper):
        utility, stage, pk = self.office.utility, self.stage(paper), paper.filing.pk
        assert fresh(paper.filing).status == paper.status
        browser = self.sign_in(self.office.staff)
        page = browser.get(f"/u/riverton/statements/{pk}/").text
        assert re.search(r'July 2025 <span class="badge[^>]*>([^<]+)', page)[1].lower() == stage, self.made
        answer = self.api.get(f"/api/v1/utilities/riverton/statements/{pk}/")
        assert answer.json()["status"] == stage if paper.filed_in_turn else answer.status_code == 404
        entries = [
            e for e in Calendar(utility, Month(2025, 6), Month(2025, 7), self.today).entries if e.period.number == 7
        ]
        assert {e.state for e in entries if e.url.endswith(f"/{pk}/") and e.what != "deadline"} <= {stage}
        overview = words(browser.get("/u/riverton/"))
        emails = [matter.subject for matter in [*deadlines(utility, self.today), *waiting_work(utility)]]
        emails = [subject for subject in emails if "July 2025" in subject]
        assert any("To approve" in each for each in emails) == any(p.status == "submitted" for p in self.papers)
        if any(each.filed_in_turn for each in self.papers) and not any(each.status in OPEN for each in self.papers):
            assert "Overdue" not in overview and "overdue" not in {entry.state for entry in entries}
            assert not any("missed" in subject for subject in emails)
            rejected = not any(each.status in ("filed", "suspended") for each in self.papers)
            assert ("an order has rejected it" in overview) == any("Rejected" in each for each in emails) == rejected
        if stage == "suspended" and paper.filing.pk == self.papers[-1].filing.pk:
            assert "Case 25-E-0302 suspends" in overview


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_every_view_agrees_after_every_move(ppac, sign_in, token_client, seed):
    walk = Walk(ppac, seed, sign_in, token_client("rates"))
    for _ in range(30):
        walk.step()
    assert {"record", "postponement", "suspension", "resumption", "strike out"} <= set(walk.made), walk.made
    assert [*statements(), *rates_as_recorded()] == []


def test_the_table_of_moves_is_the_one_that_the_walks_expect():
    ours = {"submit": moves.SUBMIT, "return": moves.RETURN, "approve": moves.APPROVE, "withdraw": moves.WITHDRAW}
    ours |= {"record": moves.RECORD, **{kind: moves.OF_ORDER[kind] for kind in ORDERS}}
    assert {
        name: (list(move.starts_from), (move.ends_in or move.starts_from)[0]) for name, move in ours.items()
    } == TABLE
