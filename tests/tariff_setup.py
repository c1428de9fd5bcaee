"""Gives a test's utility a mechanism with approved parameters, classes and batch dates, through the real services."""

import re
from contextlib import contextmanager
from datetime import date

from calculations import mechanisms
from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow
from calculations.tariffs import selectors, services
from calculations.tariffs.models import Change
from portal.codes import code_key
from portal.utilities.models import Membership, Role, ServiceClass, User
from tests.replay import replayed

LONG_AGO = date(2000, 1, 1)


def set_up_mechanism(utility, name, parameters=(), *, classes=(), batches=None, preset=True, leaf=None, confirm=False):
    """Set up a mechanism, with those that it requires, and return it.

    `parameters` is a list of `ParameterRow`, or a dict such as `{"zone": "HUD VL", "mpc_group[1]": "general"}` whose
    values stand from long ago and replace the preset's. `classes` are codes, or a dict of codes and names.
    """
    _set_up(utility, name, parameters, classes, batches, preset, leaf, confirm)
    return mechanisms.get(name)


@replayed(on_the_real_clock=True)
def _set_up(utility, name, parameters, classes, batches, preset, leaf, confirm):
    mechanism = mechanisms.get(name)
    names = classes if isinstance(classes, dict) else dict.fromkeys(classes, "")
    for code, title in names.items():
        ServiceClass.objects.get_or_create(utility=utility, key=code_key(code), defaults={"code": code, "name": title})
    with _two_people(utility) as proposer:
        _enable(utility, proposer, mechanism, preset, leaf)
        rows = _rows(parameters, LONG_AGO)
        if isinstance(parameters, dict):
            given = {(row.name, code_key(row.key)): row.value for row in rows}
            printed = [
                row for used in selectors.enabled_mechanisms(utility) for row in used.preset.parameters if preset
            ]
            rows += [row._replace(value=given[at]) for row in printed if (at := (row.name, code_key(row.key))) in given]
        services.propose_parameters(utility=utility, actor=proposer, rows=rows)
        services.propose_batch_dates(utility=utility, actor=proposer, dates=batches or {})
        if confirm and mechanism.all_assumptions:
            codes = [assumption.code for assumption in mechanism.all_assumptions]
            services.confirm_assumptions(utility=utility, actor=proposer, codes=codes)


def change_parameters(utility, parameters, start=LONG_AGO):
    """Approve more values. To displace a preset's value, give a `start` on or after its own."""
    with _two_people(utility) as proposer:
        services.propose_parameters(utility=utility, actor=proposer, rows=_rows(parameters, start))


def change_batches(utility, batches):
    with _two_people(utility) as proposer:
        services.propose_batch_dates(utility=utility, actor=proposer, dates=batches)


def monthly_batches(first, last, batch=8, day=12):
    """`monthly_batches("2017-07", "2017-12")` dates that batch on that day of each month."""
    months = Month.parse(str(first)).through(Month.parse(str(last)))
    return {(month, batch): date(month.year, month.number, day) for month in months}


def _enable(utility, proposer, mechanism, preset, leaf):
    for name in mechanism.requires:
        _enable(utility, proposer, mechanisms.get(name), preset, leaf)
    if mechanism not in selectors.enabled_mechanisms(utility):
        services.enable_mechanism(utility=utility, actor=proposer, mechanism=mechanism, preset=preset, leaf=leaf)


def _rows(parameters, start):
    if not isinstance(parameters, dict):
        return list(parameters)
    labels = {re.fullmatch(r"(\w+)(?:\[(.+)\])?", label).groups(""): value for label, value in parameters.items()}
    return [ParameterRow(name, key, str(value), start) for (name, key), value in labels.items()]


@contextmanager
def _two_people(utility):
    """A proposer, whose changes are then approved. Both people leave again, so the test's own members are all."""
    roles = {"tariff-proposer": Role.ADMINISTRATOR, "tariff-approver": Role.SUPERVISOR}
    proposer, approver = (User.objects.get_or_create(username=username)[0] for username in roles)
    for user in (proposer, approver):
        Membership.objects.create(utility=utility, user=user, role=roles[user.username])
    try:
        yield proposer
        if changes := Change.objects.filter(utility=utility, proposed_by=proposer).pending():
            services.approve_changes(utility=utility, actor=approver, changes=changes)
    finally:
        Membership.objects.filter(utility=utility, user__in=[proposer, approver]).delete()
