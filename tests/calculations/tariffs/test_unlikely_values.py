import re
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from calculations.tariffs import services
from calculations.tariffs.models import Change
from calculations.tariffs.selectors.settings import Settings
from portal.refusal import Refusal
from tests.tariff_setup import set_up_mechanism

PAGE = ("tariffs:parameter", "base_cost_input")


def address(name, *arguments):
    return reverse(name, args=["riverton", *arguments])


def field_value(page, name):
    return re.search(rf'name="{name}" value="([^"]*)"', page.text)[1]


def typed(value, **more):
    return {"start": "2025-07-01", "value-base_cost_input": value, **more}


def test_an_impossible_value_is_refused_by_the_form_and_the_service(ppac, utility, staff, sign_in):
    page = sign_in(staff).post(address(*PAGE), typed("16.403", unlikely="confirmed"))
    assert "must be from 0 to 1 $/kWh" in page.text
    with pytest.raises(Refusal, match="Base cost at system input is 16.403, but it must"):
        services.propose_parameter(
            utility=utility, actor=staff, name="base_cost_input", value="16.403", start=date(2025, 7, 1)
        )
    assert not Change.objects.pending()


def test_an_unlikely_value_needs_a_tick_of_its_own_and_reaches_the_approver(ppac, utility, staff, supervisor, sign_in):
    client = sign_in(staff)
    asked = client.post(address(*PAGE), typed("0.16403"))
    assert "usually from 0.002 to 0.15 $/kWh" in asked.text
    tick = field_value(asked, "unlikely")
    client.post(address(*PAGE), typed("0.9", unlikely=tick))
    assert not Change.objects.pending()

    client.post(address(*PAGE), typed("0.16403", unlikely=tick))
    assert Change.objects.pending().get().detail.value == "0.16403"
    assert "which is unlikely" in sign_in(supervisor).get(address("tariffs:changes")).text
    assert "0.16403" in utility.audit_entries.order_by("sequence").last().details["unlikely"]


def test_an_unlikely_value_in_a_sheet_needs_a_tick(ppac, staff, sign_in):
    client, page = sign_in(staff), address("tariffs:import", "parameters")
    sheet = SimpleUploadedFile("values.csv", b"name,key,value,from\nfactor_of_adjustment,,1.431,2025-07-01\n")
    ticket = field_value(client.post(page, {"file": sheet}), "previewed")
    client.post(page, {"previewed": ticket})
    assert not Change.objects.pending()
    client.post(page, {"previewed": ticket, "unlikely": "confirmed"})
    assert Change.objects.pending().get().detail.value == "1.431"


def test_load_factors_by_voltage_stand_in_for_the_classs_own(utility, staff, sign_in, approve_all):
    values = {"class_kind[2D]": "standard", "loss_factor[primary]": "1.077", "loss_factor[secondary]": "1.103"}
    values |= {"unaccounted_energy_factor": "1.2%", "tax_rate": "0", "load_factor[2D/primary]": "0.7"}
    set_up_mechanism(utility, "supply", values, classes=["2D"], preset=False)

    def missing():
        return [each.parameter.label(each.key) for each in Settings(utility, date.max).unanswered()]

    assert missing() == ["load_factor[2D]"]
    row = {"start": "2025-07-01", "key-class_kind-1": "2D/secondary", "new-load_factor-1": "62%"}
    sign_in(staff).post(address("tariffs:keyed", "load_factor"), row)
    approve_all()
    assert missing() == []
