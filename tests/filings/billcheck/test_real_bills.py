"""A month of bills as they are really issued, with errors planted among them, and every amount worked out here."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from random import Random

import polars as pl
import pytest

from calculations.engine.hours import hours_of, local_time
from calculations.engine.months import Month
from filings.billcheck import parts, pieces
from filings.billcheck.checking.causes import Cause
from portal import clock
from tests.filings.billcheck.extracts import MPA, MPC, cents, checked, findings
from tests.filings.offices import file_market_charges

MISC, CLEAN_ENERGY, MAY_12 = "Miscellaneous Charges", "0.0004", date(2025, 5, 12)
RATES = {
    "2025-04": {MPC: "0.1008", MPA: "-0.001", MISC: "0.002"},
    "2025-05": {MPC: "0.0804", MPA: "-0.002", MISC: "0.003"},
}


def file_two_months(office):
    file_market_charges(office)
    hours = [local_time(hour).isoformat() for hour in hours_of(Month(2025, 4))]
    with clock.set_to(date(2025, 5, 5)):
        office.upload("prices", "time,zone,lbmp", *(f"{hour},HUD VL,30" for hour in hours))
        office.upload("load_shapes", "time,class,load", *(f"{hour},general,5" for hour in hours))
        office.upload("mpc_costs", "month,item,amount", "2025-04,Energy,80000")
        recoveries = ("2025-02,general,9000,10800", "2025-02,tou,1000,1200")
        office.upload("mpc_recoveries", "month,group,mpc_cost,mpc_recovered", *recoveries)
        office.upload("misc_costs", "month,item,kind,cost", "2025-04,Contracts,ipp,6000")
        office.upload("delivery_sales", "month,kwh", "2025-05,2000000")
        office.finish("mpc", "2025-05")
        office.finish("misc", "2025-05")


class Account:
    """Its rows, and the findings that they should give: a line, a cause and the dollars overbilled."""

    def __init__(self, random, number):
        self.random, self.number, self.bills, self.planted = random, f"{number:06d}", [], []
        self.day, self.kwh = date(2025, 5, random.randint(1, 25)), random.randint(700, 3000)

    def bill(self, kwh=None, meter="1", earlier=0, later=0, printed=True):
        """`earlier` moves it back by days. `later` issues it so many days late, at the rates that it first had."""
        kwh, day = kwh or self.kwh, self.day - timedelta(earlier)
        month = "2025-05" if day >= MAY_12 else "2025-04"
        bill = {"start": day - timedelta(31), "end": day - timedelta(2), "batch_date": day + timedelta(later)}
        bill |= {"kwh": kwh, "meter": meter, "cancel": "", "bill_number": f"{self.number}-{len(self.bills)}"}
        lines = {name: cents(kwh, rate) for name, rate in RATES[month].items()}
        found = {"cells": bill, "lines": lines, "month": month, "clean": cents(kwh, CLEAN_ENERGY)}
        self.bills += [found] * printed
        return found

    def cancel(self, bill, later=None):
        """With negative kWh or positive, on the bill's own date or days later."""
        later = self.random.choice([0, 3, 12]) if later is None else later
        kwh = bill["cells"]["kwh"] * self.random.choice([1, -1] if bill["cells"]["kwh"] > 0 else [-1])
        cells = bill["cells"] | {
            "kwh": kwh,
            "cancel": "yes",
            "batch_date": bill["cells"]["batch_date"] + timedelta(later),
        }
        lines = {name: -amount for name, amount in bill["lines"].items()}
        self.bills.append({**bill, "cells": cells, "lines": lines, "clean": -bill["clean"]})
        return self.bills[-1]

    def plant(self, bill, line, cause, change):
        right, bill["lines"][line] = bill["lines"][line], change(bill["lines"][line])
        self.planted.append((self.number, line, cause, (bill["lines"][line] or 0) - right))
        if bill["lines"][line] is None:
            del bill["lines"][line]

    def slip(self, bill):
        """The decimal point, in the MPC's whole line."""
        rate = Decimal(RATES[bill["month"]][MPC]) * 10 * (1 if bill["lines"][MPC] > 0 else -1)
        self.plant(bill, MPC, Cause.DECIMAL, lambda _: cents(abs(bill["cells"]["kwh"]), rate))

    def flip(self, bill):
        self.plant(bill, MPA, Cause.SIGN, lambda amount: -amount)

    def leave_off(self, bill, cause=Cause.NOT_BILLED):
        self.plant(bill, MISC, cause, lambda _: None)


def plain(account, wrong):
    bill = account.bill()
    if wrong:
        account.random.choice([account.slip, account.flip, account.leave_off])(bill)


def net_metered(account, wrong):
    bill = account.bill(-account.kwh)
    if wrong:
        account.slip(bill)


def several_meters(account, wrong):
    bills = [account.bill(account.kwh + 17 * meter, str(meter)) for meter in range(account.random.randint(2, 4))]
    if wrong:
        account.random.choice([account.flip, account.leave_off])(account.random.choice(bills))


def street_lights(account, wrong):
    bills = [account.bill(meter=str(light)) for light in range(account.random.randint(3, 5))]
    if wrong:
        account.random.choice([account.flip, account.slip, account.leave_off])(account.random.choice(bills))


def rebilled(account, wrong):
    later = account.random.choice([0, 3, 12])
    account.cancel(account.bill(account.kwh * account.random.choice([1, 1, 1, -1])), later)
    rebill = account.bill(account.kwh - account.random.choice([0, 120]), later=later)
    if wrong:
        account.leave_off(rebill)


def mended(account, wrong):
    """A wrong bill, cancelled as it was billed, so that the customer is whole unless the cancel is wrong too."""
    bill = account.bill()
    bill["lines"][MPC] += 50
    cancel = account.cancel(bill, later=3)
    account.bill(later=3)
    if wrong and account.random.random() < 0.5:
        account.plant(cancel, MPC, Cause.CANCEL, lambda amount: amount + 50)
    elif wrong:
        account.leave_off(cancel, Cause.CANCEL)


def cancelled_from_last_month(account, wrong):
    account.day = date(2025, 5, account.random.randint(13, 25))
    later = account.random.choice([0, 30])
    cancel = account.cancel(account.bill(earlier=30, printed=False), later)
    account.bill(account.kwh + 40)
    if account.random.random() < 0.5:
        account.bill(account.kwh - 200, earlier=30, later=later)
    if wrong:
        account.slip(cancel)


def issued_twice(account, wrong):
    account.bill()
    if wrong:
        again = account.bill(later=account.random.randint(1, 6))
        account.planted += [(account.number, name, Cause.TWICE, amount) for name, amount in again["lines"].items()]
        # It is no bill's cancel or rebill, so its totals belong to the rates of its own date.
        again["month"] = "2025-05" if again["cells"]["batch_date"] >= MAY_12 else "2025-04"


STORIES = [
    *[plain] * 3,
    net_metered,
    several_meters,
    street_lights,
    rebilled,
    mended,
    cancelled_from_last_month,
    issued_twice,
]


def a_month(seed, accounts=500):
    random, rows, planted, billed = Random(seed), [], [], Counter()
    for number in range(accounts):
        account = Account(random, number)
        STORIES[number % len(STORIES)](account, wrong=random.random() < 0.35)
        planted += account.planted
        for bill in account.bills:
            cells = {"account": account.number, "service_class": "1", **bill["cells"]}
            rows += [{**cells, "line": name, "amount": amount} for name, amount in bill["lines"].items()]
            for mechanism, name in (("mpc", MPC), ("mpa", MPA), ("misc", MISC)):
                billed[mechanism, bill["month"]] += bill["lines"].get(name, 0)
            billed["mpc", bill["month"]] -= bill["clean"]
            billed["clean-energy", ""] += bill["clean"]
    return rows, planted, billed


def assert_finds_exactly(check, rows, planted, billed):
    found = findings(check)
    ours, right = Counter((f["account"], f["line"], f["finding"], f["difference"]) for f in found), Counter(planted)
    assert (ours - right, right - ours) == ({}, {})
    assert all(rows[finding["row"] - 2]["account"] == finding["account"] for finding in found)
    assert {(each["column"], each["month"], each["group"]): Decimal(each["amount"]) for each in check.recoveries} == {
        (f"{name}_recovered", month, "general"): billed[name, month] for name in ("mpc", "mpa") for month in RATES
    }
    totals = Counter()
    for each in check.billed:
        totals[each["mechanism"], "" if each["mechanism"] == "clean-energy" else each["month"]] += Decimal(
            each["amount"]
        )
    assert totals == billed
    report = check.report
    assert report["wrong"] == sum(finding["billed"] is not None for finding in found)
    assert (report["right"] + report["wrong"], report["not_priced"], report["lines"]) == (len(rows), 0, len(rows))
    owed = Counter()
    for account, _, _, difference in planted:
        owed[account] -= difference
    file = pl.read_csv(check.refunds.read(), infer_schema=False)
    assert file.select("account", "action", "amount").rows() == [
        (account, "refund" if amount < 0 else "rebill", str(amount)) for account, amount in sorted(owed.items())
    ]


@pytest.mark.parametrize("marks", [("bill_number", "meter", "cancel"), ()], ids=["marked", "inferred"])
def test_exactly_the_planted_errors_are_found_and_recoveries_are_right_to_the_cent(office, monkeypatch, marks):
    file_two_months(office)
    left_out = {"bill_number", "meter", "cancel"} - set(marks)
    for seed in (1, 2, 3):
        rows, planted, billed = a_month(seed)
        rows = [{name: cell for name, cell in row.items() if name not in left_out} for row in rows]
        if seed == 2:
            monkeypatch.setattr("calculations.engine.collecting._FEW_ROWS", 0)
            monkeypatch.setattr("calculations.reading.containers.delimited._COUNTED_BY_POLARS", 0)
            Random(seed).shuffle(rows)
        if seed == 3:
            monkeypatch.setattr(pieces, "PIECE_BYTES", 40_000)
            monkeypatch.setattr(parts, "PART_BYTES", 70_000)

        check = checked(office, rows)

        assert len({cause for _, _, cause, _ in planted}) == 5
        assert_finds_exactly(check, rows, planted, billed)
        inferred = " ".join(each["text"] for each in check.report["inferred"])
        assert [words in inferred for words in ("reverses", "from before", "meters", "street")] == [not marks] * 4
