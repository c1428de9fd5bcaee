"""Each RDM class's target and actual revenue in a month."""

from typing import NamedTuple

from calculations.engine.case import Case
from calculations.engine.expressions import Expr, step
from calculations.engine.months import MONTH_NAMES, Month
from calculations.engine.numbers import plain
from calculations.engine.refusals import CaseRefusal
from calculations.engine.rows import Rows
from calculations.engine.tables import Row
from calculations.engine.units import DOLLARS
from calculations.mechanisms.common.rule_7 import tariff
from calculations.mechanisms.common.rule_7.datasets import MIGRATIONS, REVENUES, TARGETS
from calculations.mechanisms.common.rule_7.tariff import CLASS_MAP, COMPONENT, EXCLUDED, OASC, PRORATION, UNIT
from calculations.mechanisms.common.rule_7.years import rate_year
from portal.codes import code_key


class Revenue(NamedTuple):
    month: Month
    target: Expr
    actual: Expr


def check_classes(case: Case, rows: Rows) -> Rows:
    rows.check_known("rdm_class", case.parameters.keys(UNIT), f"The parameter {UNIT.name}")
    return rows


def class_map(case: Case) -> dict[str, str]:
    """From each service class's `code_key` to its RDM class, EXCLUDED or OASC."""
    classes = case.parameters.keys(UNIT)
    spellings = {code_key(name): name for name in (*classes, EXCLUDED, OASC)}
    mapped = {}
    for service_class in case.parameters.keys(CLASS_MAP):
        named = case.parameters.setting(CLASS_MAP, service_class)
        if code_key(named) not in spellings:
            raise CaseRefusal(
                f"The parameter {CLASS_MAP.label(service_class)} is {named!r}, which has no {UNIT.name}. "
                f"It must be {EXCLUDED}, {OASC} or one of {', '.join(classes)}.",
                parameter=UNIT.name,
            )
        mapped[code_key(service_class)] = spellings[code_key(named)]
    return mapped


class Revenues:
    """Reads targets and actuals a month at a time."""

    def __init__(self, case: Case) -> None:
        parameters = case.parameters
        self.case, self.classes, self._mapped = case, parameters.keys(UNIT), class_map(case)
        self._components, self._service_classes = parameters.keys(COMPONENT), parameters.keys(CLASS_MAP)
        counted = (name for name in self._components if parameters.setting(COMPONENT, name) == tariff.INCLUDED)
        self._included = set(map(code_key, counted))
        self._seasonal = set(map(code_key, parameters.setting(tariff.SEASONAL_EXCLUDED)))
        self._twelfths: dict[Row, Expr] = {}
        self._months: dict[Month, dict[str, Revenue]] = {}

    def of(self, month: Month) -> dict[str, Revenue]:
        if month not in self._months:
            actuals, migrations = self._actuals(month), self._migrations(month)
            self._months[month] = {
                name: Revenue(month, self._target(month, name, migrations), actuals[name]) for name in self.classes
            }
        return self._months[month]

    def _actuals(self, month: Month) -> dict[str, Expr]:
        billed = self.case.rows(REVENUES, month)
        billed.check_known("service_class", self._service_classes, f"The parameter {CLASS_MAP.name}")
        billed.check_known("component", self._components, f"The parameter {COMPONENT.name}")
        self._check_proration(month, billed.where(component=PRORATION))
        counted: dict[str, list[Row]] = {}
        for row in billed:
            if code_key(row["component"]) in self._included:
                counted.setdefault(self._class_of(billed, row), []).append(row)
        if missing := [name for name in self.classes if name not in counted]:
            raise billed.refusal(f"has no included revenue in {month} for the RDM class {', '.join(missing)}.")
        actuals: dict[str, Expr] = {}
        for name in self.classes:
            own = billed.narrowed(counted[name], "included components of RDM class", name)
            revenue: Expr = own.sum("amount")
            if any(row["discount"] for row in own):
                revenue += own.sum("discount")
            actuals[name] = step(
                f"Actual revenue, {name}, {month}",
                revenue,
                unit=DOLLARS,
                cite=tariff.ACTUALS_RULE,
                id=("actual_revenue", name, month),
            )
        return actuals

    def _class_of(self, billed: Rows, row: Row) -> str:
        service_class = billed_as = code_key(row["service_class"])
        if self._mapped[service_class] == OASC:
            service_class = code_key(row["oasc"] or "")
            if self._mapped.get(service_class, OASC) == OASC:
                found = f"the oasc {row['oasc']!r}" if row["oasc"] else "no oasc"
                allowed = (code for code in self._service_classes if self._mapped[code_key(code)] != OASC)
                raise billed.refusal(
                    f"has {found} for service_class {row['service_class']} in {row['month']} ({row.origin}). "
                    f"That class follows its OASC, which must be one of {', '.join(allowed)}."
                )
        left_out = row["seasonal"] == "yes" and not self._seasonal.isdisjoint((billed_as, service_class))
        return EXCLUDED if left_out else self._mapped[service_class]

    def _check_proration(self, month: Month, rows: Rows) -> None:
        prorated = rate_year(month, self.case.parameters)[: len(tariff.PRORATED_MONTHS)]
        names = " and ".join(MONTH_NAMES[each.number - 1] for each in prorated)
        for row in rows:
            if month not in prorated:
                raise rows.refusal(f"has proration in {month} ({row.origin}). It is allowed only in {names}.")
            if row["amount"] < 0:
                found = f"has a negative proration of {plain(row['amount'])} in {month} ({row.origin})"
                raise rows.refusal(f"{found}. It adjusts revenue upward, so it must be 0 or more.")
        if rows:
            self.case.assume(tariff.PRORATION_RAISES)
        elif month in prorated and (self.case.own_leaf is None or PRORATION in self._included):
            rule = "Rule 7.3.e" if self.case.own_leaf is None else "That component"
            self.case.warn(
                f"delivery_revenues has no proration for {month}. {rule} adjusts {names} upward "
                "where a change in delivery rates was prorated."
            )

    def _migrations(self, month: Month) -> Rows:
        started = self.case.find(MIGRATIONS, test=lambda row: row["month"] <= month <= _last_month(row, month))
        for row in started:
            if row["until"] and row["until"] < row["month"]:
                raise started.refusal(
                    f"has an until of {row['until']}, before its month {row['month']} ({row.origin})."
                )
        return check_classes(self.case, started)

    def _target(self, month: Month, name: str, migrations: Rows) -> Expr:
        target: Expr = self._set_target(month, name).cell("target")
        for row in migrations.where(rdm_class=name):
            if row not in self._twelfths:
                yearly = migrations.one(row, "month", "rdm_class", "direction").cell("annual_revenue")
                title, twelfth = f"Migration {row['direction']} from {row['month']}, {name}", (yearly / 12).rounded(2)
                self._twelfths[row] = step(
                    title,
                    twelfth,
                    unit=DOLLARS,
                    cite=tariff.MIGRATION_RULE,
                    assumed=tariff.TWELFTHS,
                    id=("migration", row["direction"], row["month"], name),
                )
            target = target + self._twelfths[row] if row["direction"] == "in" else target - self._twelfths[row]
        return step(
            f"Target, {name}, {month}", target, unit=DOLLARS, cite=tariff.TARGETS_RULE, id=("target", name, month)
        )

    def _set_target(self, month: Month, name: str) -> Rows:
        """The month's own row, or else the latest that repeats."""
        source, repeat_from = month, self.case.parameters.get(tariff.REPEAT_FROM)
        while not (rows := check_classes(self.case, self.case.find(TARGETS, source)).where(rdm_class=name)):
            source -= 12
            if repeat_from is None or source < repeat_from:
                why = f"none from {repeat_from} on to repeat" if repeat_from else "targets_repeat_from is not set"
                raise rows.refusal(f"has no target for the RDM class {name} in {month}, and {why}.")
        return rows


def _last_month(migration: Row, otherwise: Month) -> Month:
    """One that ends before it starts counts as running, so that it is refused instead of passed over."""
    until: Month | None = migration["until"]
    return until if until and until >= migration["month"] else otherwise
