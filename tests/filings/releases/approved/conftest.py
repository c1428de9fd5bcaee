"""July is approved on its first day's prices, and two more days have followed. A module's tests share that work."""

from datetime import date

import pytest
from django.db import transaction

from portal import clock
from portal.utilities.models import Membership, Role, User, Utility
from tests.filings.releases.desk import Desk, july


@pytest.fixture(scope="module")
def approved_month(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), transaction.atomic():
        with clock.set_to(date(2025, 6, 1)):
            utility = Utility.objects.create(
                slug="riverton", name="Riverton", schedule="1", officer_name="Sample Officer", go_live=date(2020, 1, 1)
            )
            people = [User.objects.create(username=role) for role in (Role.STAFF, Role.SUPERVISOR)]
            for person in people:
                Membership.objects.create(utility=utility, user=person, role=person.username)
            desk = Desk(utility, *people)
            desk.set_up()
        desk.file_supply()
        with clock.set_to(july(1)):
            desk.prices(july(1))
            desk.sign()
            desk.prices(july(2), july(3))
        yield desk
        transaction.set_rollback(True)


@pytest.fixture
def three_days(approved_month, db):
    with clock.set_to(july(1)):
        yield approved_month


@pytest.fixture
def utility(three_days):
    return three_days.utility


@pytest.fixture
def staff(three_days):
    return three_days.staff
