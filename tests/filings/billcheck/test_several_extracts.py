"""A month whose bills lie in several extracts, and a rate that feeds several accounts."""

from datetime import date
from decimal import Decimal

import pytest

from calculations.definitions import compile_definition, library, read_definition
from calculations.inputs.catalog import dataset_named
from calculations.inputs.selectors import held_slices, load_tables
from calculations.inputs.taking_back import take_back
from filings.billcheck.services import check_again
from portal import clock
from portal.jobs import run_pending
from portal.refusal import Refusal
from tests import own_clauses
from tests.filings.billcheck.extracts import MPC, RDM, checked, file_of
from tests.filings.billcheck.test_recoveries import APRIL, confirm, held, offer
from tests.filings.offices import file_decoupling, file_market_charges

MONTH = "mpc_recoveries", "2025-04"


def cycle(office, thousands, name="bills.csv", account="a"):
    """Each 1,000 kWh bills $100.80, of which $100.40 is the MPC."""
    bill = {**APRIL, "account": account, "kwh": 1000 * thousands, "line": MPC, "amount": Decimal("100.80") * thousands}
    return checked(office, file_of([bill], name))


def save(office, check, *month, **options):
    confirm(office, offer(office, check, *(month or MONTH), **options))


def recovered(office):
    return [str(row[2]) for row in held(office, *MONTH)]


def test_a_second_extract_is_added_or_replaces_as_chosen_and_none_counts_twice(office, sign_in):
    file_market_charges(office)
    first, second = cycle(office, 1, "cycle-1.csv"), cycle(office, 2, "cycle-2.csv")
    save(office, first)
    with pytest.raises(Refusal, match="already holds the totals of another extract"):
        offer(office, second, *MONTH)

    client, address = sign_in(office.staff), f"/u/riverton/bill-check/{second.pk}/"
    page = client.get(address).text
    assert all(text in page for text in (f"Check {first.pk}: cycle-1.csv", "$100.40", "$301.20", 'value="add"'))
    client.post(f"{address}recoveries/", {"dataset": MONTH[0], "month": MONTH[1], "mode": "add"})
    confirm(office, office.utility.uploads.latest("pk"))
    assert recovered(office) == ["301.20"]
    assert 'value="add"' not in client.get(address).text

    again = check_again(check=first, actor=office.staff)
    run_pending()
    again.refresh_from_db()
    for repeat in (first, second, again, cycle(office, 2, "exported-again.csv", account="0a")):
        with pytest.raises(Refusal, match="count those bills twice"):
            offer(office, repeat, *MONTH, mode="add")

    save(office, second, mode="replace")
    assert recovered(office) == ["200.80"]
    save(office, first, mode="add")
    assert recovered(office) == ["301.20"]


def test_what_is_held_is_followed_through_typing_taking_back_and_two_open_previews(office):
    file_market_charges(office)
    first, second, third = (cycle(office, thousands) for thousands in (1, 2, 4))
    office.upload("mpc_recoveries", "month,group,mpc_recovered", "2025-04,general,100.40")
    with pytest.raises(Refusal, match="very same totals are already held"):
        offer(office, first, *MONTH, mode="add")

    stale = offer(office, second, *MONTH, mode="add")
    save(office, third, mode="add")
    with pytest.raises(Refusal, match="discarded"):
        confirm(office, stale)
    save(office, second, mode="add")
    assert recovered(office) == ["702.80"]

    take_back(actor=office.staff, version=office.utility.dataset_versions.latest("pk"))
    office.upload("mpc_recoveries", "month,group,mpc_recovered", "2025-04,general,500.00")
    with pytest.raises(Refusal, match="already counts a file of this extract"):
        offer(office, third, *MONTH, mode="add")
    save(office, second, mode="add")
    assert recovered(office) == ["700.80"]


def test_a_ledger_keeps_the_classes_that_an_extract_lacks(office):
    file_decoupling(office)
    bill = {"account": "a", "start": "2025-11-01", "end": "2025-11-30", "billing_month": "2025-12", "line": RDM}
    bill |= {"kwh": "1000", "kw": "10"}
    demand, homes, more = (
        checked(office, [bill | {"service_class": code, "amount": amount}])
        for code, amount in (("2", "-5.00"), ("1", "1.00"), ("1", "2.00"))
    )

    def by_class():
        rows = held(office, "rdm_billed", "2025-12")
        return {name: sum(amount for own, amount in rows if own == name) for name, _ in rows}

    for check, mode in ((demand, ""), (homes, ""), (more, "add")):
        save(office, check, "rdm_billed", "2025-12", mode=mode)
    assert by_class() == {"demand": -5, "homes": 3}
    save(office, homes, "rdm_billed", "2025-12", mode="replace")
    assert by_class() == {"demand": -5, "homes": 1}


def benefits_charge_billed(office, text):
    """The rate is 0.006000 for the fund and 0.001000 for the IEDR. One bill has $10.00 of it."""
    rows = {
        "opening_balances": ("month,account,balance", "2025-11,fund,0", "2025-11,iedr,0"),
        "year": ("month,fund_collections,cbc_revenue,iedr_costs,kwh", "2026-01,6000,0,1000,1000000"),
        "actuals": ("month,fund_due,fund_billed,iedr_cost,iedr_billed", "2026-01,500,0,80,0"),
    }
    with clock.set_to(date(2025, 12, 5)):
        own_clauses.adopt(office, text, "2026-01", {"interest_rate": "6%"})
        for name, lines in rows.items():
            own_clauses.upload(office, f"sbc__{name}", *lines)
        office.finish("sbc", "2026-01")
    bill = {"account": "a", "service_class": "1", "start": "2026-01-01", "end": "2026-01-31", "kwh": "1429"}
    return checked(office, [bill | {"line": "System Benefits Charge", "amount": "10.00"}])


def test_a_rate_that_feeds_two_accounts_is_divided_by_its_printed_parts(office):
    save(
        office, benefits_charge_billed(office, library.entries()["rule-41"].definition.text), "sbc__actuals", "2026-01"
    )

    (table,) = load_tables(held_slices(office.utility, dataset_named(office.utility, "sbc__actuals")))
    # Six sevenths and one seventh of $10.00.
    assert [(row["fund_billed"], row["iedr_billed"]) for row in table.rows] == [(Decimal("8.57"), Decimal("1.43"))]


def test_with_no_parts_named_neither_account_is_offered_the_whole(office, sign_in):
    check = benefits_charge_billed(office, library.entries()["rule-41"].definition.text.replace("\npart = ", "\n# "))
    with pytest.raises(Refusal, match="This extract has no"):
        offer(office, check, "sbc__actuals", "2026-01")
    assert "cannot tell each one's share" in sign_in(office.staff).get(f"/u/riverton/bill-check/{check.pk}/").text


def test_an_open_preview_cannot_undo_a_mend_that_was_made_since(office):
    file_market_charges(office)
    first, second = cycle(office, 1), cycle(office, 2)
    save(office, first)
    waiting = offer(office, second, *MONTH, mode="add")
    office.upload("mpc_recoveries", "month,group,mpc_recovered", "2025-03,general,7.00")
    assert office.utility.uploads.get(pk=waiting.pk).state == "review"
    office.upload("mpc_recoveries", "month,group,mpc_recovered", "2025-04,general,90.00")
    with pytest.raises(Refusal, match="discarded"):
        confirm(office, waiting)
    save(office, second, mode="add")
    assert recovered(office) == ["290.80"]


def test_an_account_is_not_offered_the_whole_when_the_other_has_a_longer_formula(office):
    text = library.entries()["rule-41"].definition.text.replace("\npart = ", "\n# ")
    check = benefits_charge_billed(office, text.replace('"actuals.iedr_billed"', '"actuals.iedr_billed * 1"'))
    with pytest.raises(Refusal, match="This extract has no"):
        offer(office, check, "sbc__actuals", "2026-01")


def test_two_accounts_cannot_take_the_same_part():
    text = library.entries()["rule-41"].definition.text.replace('part = "iedr_rate"', 'part = "fund_rate"')
    with pytest.raises(Refusal, match="Clean Energy Fund balance already takes"):
        compile_definition(read_definition(text))
