"""What the orders in force make of a statement. It is worked out from records that never change."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date, timedelta
from typing import TYPE_CHECKING, NamedTuple

from calculations.engine.months import long_date

if TYPE_CHECKING:
    from filings.statements.models import Filing, Order

_DAY = timedelta(days=1)


class Stop(NamedTuple):
    """Days on which an order keeps rates out of billing. `last` is `date.max` until a suspension is ended.

    `lifted_on` has the effective dates that a later order allows the statement in view all the same.
    """

    first: date
    last: date
    order: Order
    lifted_on: frozenset[date] = frozenset()

    def __str__(self) -> str:
        named = f"The {self.order}"
        if not self.is_suspension:
            return f"{named} postpones {self.order.filing.statement} to {long_date(self.last + _DAY)}."
        through = "" if self.is_open else f" through {long_date(self.last)}"
        return f"{named} suspends {self.order.filing.statement} from {long_date(self.first)}{through}."

    @property
    def is_suspension(self) -> bool:
        return self.order.kind == "suspension"

    @property
    def is_open(self) -> bool:
        return self.last == date.max

    def covers(self, day: date) -> bool:
        return self.first <= day <= self.last


class Standing(NamedTuple):
    """A statement's dates and status after its own orders. `stops` also has those that bind it as a correction."""

    status: str
    effective: date
    ends: date
    stops: list[Stop]

    def stop_on(self, day: date) -> Stop | None:
        return next((stop for stop in reversed(self.stops) if stop.covers(day)), None)

    def stage_on(self, day: date) -> str:
        stop = self.stop_on(min(day, self.ends))
        if stop and stop.is_suspension:
            return "suspended"
        if day > self.ends:
            return "expired"
        return "filed" if stop or day < self.effective else "in effect"


def standing_of(filing: Filing) -> Standing:
    statement = filing.statement
    own = after_orders(filing, [order for order in filing.orders.all() if order.in_force])
    binding = [stop for stop in inherited_stops(filing) if statement.effective_from not in stop.lifted_on]
    return own._replace(stops=[*binding, *own.stops])


def after_orders(filing: Filing, orders: Iterable[Order]) -> Standing:
    """The standing that these orders alone, taken in turn, give a filed statement."""
    statement, status = filing.statement, "filed"
    effective, stops = statement.effective_from, list[Stop]()
    for order in orders:
        if order.kind == "short_notice":
            continue
        if order.day is None:
            status = "rejected"
        elif order.kind == "suspension":
            status = "suspended"
            stops.append(Stop(order.day, date.max, order))
        elif status == "suspended":  # The first release recorded the end of a suspension as a postponement.
            status, stops[-1] = "filed", stops[-1]._replace(last=order.day - _DAY)
        else:
            effective = order.day
            stops.append(Stop(statement.effective_from, order.day - _DAY, order))
    return Standing(status, effective, statement.effective_to, [stop for stop in stops if stop.first <= stop.last])


def inherited_stops(filing: Filing) -> list[Stop]:
    """The stops on the statements that it corrects, which a correction cannot get round.

    An order whose record was approved after the correction had been filed names only its own statement.
    """
    if not filing.corrects or not filing.type.filed:
        return []
    corrected = filing.corrects
    stops = corrected.standing.stops
    if corrected.status == "rejected":
        stops = [stop for stop in stops if stop.order.filing_id != corrected.pk]
    if receipt := getattr(getattr(filing, "statement", None), "receipt", None):
        stops = [stop for stop in stops if stop.order.decision.at <= receipt.recorded_at]
    return [stop._replace(lifted_on=_allowed_since(filing, stop.order)) for stop in stops]


def _allowed_since(filing: Filing, stopping: Order) -> frozenset[date]:
    later = (order for order in filing.short_notice_orders if order.issued_on >= stopping.issued_on)
    return frozenset(order.day for order in later if order.day)
