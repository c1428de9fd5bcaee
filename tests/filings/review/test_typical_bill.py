from dataclasses import asdict

from calculations.engine.publication import Usage
from filings.review.typical_bill import Use, typical_bills
from tests.filings.reading import words


def rate(value, classes=("1",), line="Charge", **usage):
    return {"value": value, "line": line, "service_classes": list(classes), "usage": asdict(Usage("", **usage))}


def summary(now, before, **uses):
    bills = typical_bills(now, before, {code.removeprefix("sc"): use for code, use in uses.items()})
    return [(bill.classes, bill.usage, bill.conditions, bill.now, bill.change) for bill in bills]


def test_a_tier_splits_only_its_own_classes():
    tier = {"tier_classes": ("1",)}
    now = [rate("0.05", line="Above", above_kwh="1500", **tier), rate("0.01", "12", up_to_kwh="1500", **tier)]
    assert summary(now, [rate("0.01", "12")], sc1=Use(2000, 0), sc2=Use(2000, 0), sc8=Use(1, 1)) == [
        (["1"], "2,000 kWh", "", "40.00", "20.00"),
        (["2"], "2,000 kWh", "", "20.00", "0.00"),
    ]


def test_each_line_is_rounded_once_and_ties_go_away_from_zero():
    now = [rate("-0.00004"), rate("-0.00001"), rate("-0.00005", line="Other")]
    assert summary(now, None, sc1=Use(100, 0)) == [(["1"], "100 kWh", "", "-0.02", None)]


def test_a_window_takes_its_share_of_the_week_and_demand_its_kw():
    # 8-20 on weekdays is 60 of 168 hours: 600 of 1,680 kWh.
    peak = {"schedule": "day", "window": "8-20"}
    now = [rate("0.10", period="on_peak", **peak), rate("0.01", period="off_peak", **peak), rate("2", quantity="kw")]
    assert summary(now, [], sc1=Use(1680, 7)) == [
        (["1"], "1,680 kWh spread evenly and 7 kW", "schedule day", "84.80", "84.80")
    ]


def test_of_several_zones_the_largest_change_is_shown():
    def rates(west, east):
        return [
            rate(west, zone="WEST", voltage="low"),
            rate(east, zone="EAST", voltage="low"),
            rate("1", voltage="low"),
        ]

    assert summary(rates("5", "1"), rates("4", "3"), sc1=Use(10, 0)) == [
        (["1"], "10 kWh", "zone EAST, voltage low", "20.00", "-20.00")
    ]


def test_a_class_that_had_no_rate_on_file_has_no_change():
    bills = summary([rate("1", "12")], [rate("1")], sc1=Use(1, 0), sc2=Use(1, 0))
    assert [change for *_, change in bills] == ["0.00", None]


def test_the_usage_is_a_setting_on_the_record(ppac, sign_in):
    filing, client = ppac.file_ppac("2025-07"), sign_in(ppac.staff)
    page, setting = f"/u/riverton/statements/{filing.pk}/", "/u/riverton/typical-bills/"
    fields = {field.name: field.value() for field in client.get(setting).context["form"]}
    general = f"kwh-{ppac.utility.service_classes.get(code='2').pk}"
    assert "Nothing was saved" in words(client.post(setting, fields | {general: "-1"}))
    assert client.post(f"{setting}?next=//example.org/", fields).url == setting

    saved = words(client.post(f"{setting}?next={page}", fields | {general: "4000"}, follow=True))
    assert "SC 1 600 kWh $6.30" in saved and "SC 2 4,000 kWh $42.00" in saved
    assert ppac.utility.audit_entries.get(action="typical_usage.set").details["2"]["after"]["kwh"] == 4000


def test_therms_a_bill_contract_demand_and_a_percentage_are_each_priced_on_their_own_quantity():
    use = Use(600, 5, therms=90, charges=40)
    assert summary([rate("0.12", quantity="therms")], [], sc1=use) == [(["1"], "90 therms", "", "10.80", "10.80")]
    assert summary([rate("1.25", quantity="bill")], [], sc1=use) == [(["1"], "one bill", "", "1.25", "1.25")]
    tax = rate("0.025", line="Tax", quantity="charges", of_charges=("Standby", "Delivery", "Meter rent"))
    # 5 kW at 4.00, and 2.5% of that and of the 40.00 that is on no statement.
    assert summary([tax, rate("4", line="Standby", quantity="contract_kw")], [], sc1=use) == [
        (["1"], "5 kW and $40 of other charges", "", "21.50", "21.50")
    ]
