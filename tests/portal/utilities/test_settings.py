from datetime import date

import pytest
from django.urls import reverse

from portal import clock
from portal.administration import services
from portal.refusal import Refusal
from portal.utilities.models import User, Utility

DETAILS = {
    "name": "Elm Falls Electric",
    "schedule": "P.S.C. No. 2 - Electricity",
    "officer_name": "Sample Officer",
    "officer_title": "Superintendent",
    "officer_address": "Elm Falls, New York",
}


def test_whoever_creates_a_utility_administers_it_and_goes_on_to_set_it_up(db, sign_in):
    owner = User.objects.create_superuser("owner")
    client = sign_in(owner)

    assert client.post(reverse("utilities:create"), DETAILS).url == reverse("setup:start", args=["elm-falls-electric"])
    assert b"already has the short name" in client.post(reverse("utilities:create"), DETAILS).content
    utility = Utility.objects.get()
    assert list(utility.memberships.values_list("user", "role")) == [(owner.pk, "administrator")]
    assert utility.audit_entries.get().action == "utility.created"


def test_a_utilitys_administrator_cannot_create_another(administrator):
    with pytest.raises(Refusal, match="installation's administrator"):
        services.create_utility(actor=administrator, slug="mine", name="Mine")


def test_changed_details_are_recorded_before_and_after(utility, administrator, sign_in):
    details = {name: getattr(utility, name) for name in DETAILS} | {"officer_title": "General Manager"}
    for _ in range(2):
        sign_in(administrator).post(reverse("utilities:settings", args=["riverton"]), details)

    assert Utility.objects.get().officer_title == "General Manager"
    assert utility.audit_entries.get().details == {
        "before": {"officer_title": "Superintendent"},
        "after": {"officer_title": "General Manager"},
    }


def test_go_live_is_set_once_and_never_in_the_future(other_utility, make_member):
    actor = make_member("administrator", utility=other_utility)
    stale = Utility.objects.get(pk=other_utility.pk)
    with clock.set_to(date(2025, 3, 10)):
        with pytest.raises(Refusal, match="cannot be in the future"):
            services.set_go_live(utility=other_utility, actor=actor, day=date(2025, 3, 11))
        services.set_go_live(utility=other_utility, actor=actor, day=date(2025, 3, 10))
        with pytest.raises(Refusal, match="already 2025-03-10"):
            services.set_go_live(utility=stale, actor=actor, day=date(2025, 1, 1))
