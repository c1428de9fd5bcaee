"""What stands when an order stops a statement that had taken another's days."""

import re
from datetime import date

from calculations.engine.months import Month
from calculations.tariffs.services.decisions import approve_changes
from calculations.tariffs.services.values import propose_batch_date
from filings.statements.concerns import concerns
from portal import clock
from tests.filings.offices import file_market_charges
from tests.filings.statements.test_orders import carry_out
from tests.workflow import fresh, standing_rates


def correct(ppac, amount, effective):
    with clock.set_to(date(2025, 7, 5)):
        ppac.upload_power_costs("2025-06", amount)
        return ppac.finish("ppac", "2025-07", effective=date(2025, 7, effective), reason="A late invoice")


def test_each_earlier_statement_gets_its_own_days_back(ppac):
    first = ppac.file_ppac("2025-07")
    second, third = correct(ppac, "320000.00", 21), correct(ppac, "340000.00", 11)
    carry_out(ppac, third, "rejection", date(2025, 7, 9))
    assert standing_rates(ppac.utility) == [
        ("0.010500", "2025-07-01", "2025-07-10"),
        ("0.010500", "2025-07-11", "2025-07-20"),
        ("0.012600", "2025-07-21", "2025-07-31"),
    ]
    assert (fresh(first).superseded_from, fresh(second).superseded_from) == (date(2025, 7, 21), None)


def test_a_suspended_statement_comes_back_only_until_its_suspension(ppac):
    carry_out(ppac, ppac.file_ppac("2025-07"), "suspension", date(2025, 7, 3), day=date(2025, 7, 20))
    carry_out(ppac, correct(ppac, "320000.00", 11), "rejection", date(2025, 7, 9))
    assert standing_rates(ppac.utility) == [
        ("0.010500", "2025-07-01", "2025-07-10"),
        ("0.010500", "2025-07-11", "2025-07-19"),
    ]


def test_a_combined_statement_comes_back_past_a_correction_of_one_part(office):
    file_market_charges(office)
    with clock.set_to(date(2025, 4, 15)):
        office.finish("mpc", "2025-04", only=["clean-energy"], effective=date(2025, 4, 20), reason="One part")
        whole = office.finish("mpc", "2025-04", effective=date(2025, 4, 25), reason="All of it")
    carry_out(office, whole, "rejection", date(2025, 4, 22))
    standing = office.utility.rates.standing().between(date(2025, 5, 1), date(2025, 5, 1))
    assert set(standing.exclude(mechanism="misc").values_list("mechanism", "statement__number")) == {
        ("mpc", 1),
        ("mpa", 1),
        ("clean-energy", 2),
    }


def test_a_supervisor_is_told_when_a_moved_batch_changes_a_filed_end(office):
    file_market_charges(office)
    with clock.set_to(date(2025, 4, 15)):
        moved = propose_batch_date(
            utility=office.utility, actor=office.staff, month=Month(2025, 5), batch=8, day=date(2025, 5, 9)
        )
        approve_changes(utility=office.utility, actor=office.supervisor, changes=[moved])
        office.upload("misc_costs", "month,item,kind,cost", "2025-04,Contracts,ipp,4000")
        office.upload("delivery_sales", "month,kwh", "2025-05,2000000")
        april, may = (str(concerns(office.calculate("misc", month))) for month in ("2025-04", "2025-05"))
    assert re.search("It ends on May 8, 2025, unlike .*April 2025, which is on file to May 11, 2025", april)
    assert re.search("it replaces .*April 2025, which is on file to May 11, 2025", may)
