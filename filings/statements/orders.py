"""Commission orders: one person records each, and it acts once a second has approved the record."""

import re
from datetime import date, timedelta
from typing import IO

from django.db import transaction

from calculations.engine.months import long_date
from filings.rates import services as rates
from filings.rates.models import PublishedRate
from filings.statements.models import FINAL, OPEN, Filing, Order, OrderDecision, Status
from filings.statements.notice import schedule_of
from filings.statements.preparation import check_calculated
from filings.statements.publishing import publish_from, restore_displaced
from filings.statements.transitions import locked, note
from portal import clock
from portal.files.services import store
from portal.refusal import Refusal
from portal.utilities.access import PREPARERS, SUPERVISORS
from portal.utilities.models import User

DAY = timedelta(days=1)
Kind = Order.Kind

STATUSES_FOR: dict[str, tuple[Status, ...]] = {
    Kind.SHORT_NOTICE: OPEN,
    Kind.POSTPONEMENT: (Status.FILED, Status.SUSPENDED),
    Kind.SUSPENSION: (Status.FILED,),
    Kind.REJECTION: (Status.FILED, Status.SUSPENDED),
}


def kinds_for(filing: Filing) -> list[Order.Kind]:
    return [kind for kind in Kind if filing.type.filed and filing.status in STATUSES_FOR[kind]]


@transaction.atomic
def record_order(
    *,
    filing: Filing,
    actor: User,
    kind: str,
    case_number: str,
    issued_on: date,
    file: IO[bytes],
    day: date | None = None,
    notice_days: int | None = None,
) -> Order:
    filing = locked(filing, actor=actor, roles=PREPARERS, statuses=STATUSES_FOR[kind], verb="named by such an order")
    if filing.orders.filter(decision=None).exists():
        raise Refusal("Another order on this statement waits for approval. Approve or decline that one first.")
    order = Order(
        filing=filing,
        kind=kind,
        case_number=case_number.strip().upper(),
        issued_on=issued_on,
        day=None if kind == Kind.REJECTION else day,
        notice_days=notice_days if kind == Kind.SHORT_NOTICE else None,
        recorded_by=actor,
    )
    _check_order(order, filing)
    order.file = store(name=file.name, content=file)
    order.save()
    details = {"order": order.pk, "file_sha256": order.file.sha256, "fingerprint": order.fingerprint()}
    note(
        filing,
        actor=actor,
        action="order_recorded",
        summary=f"Recorded the {order}, which {order.effect}",
        details=details,
    )
    return order


def _check_order(order: Order, filing: Filing) -> None:
    if not filing.type.filed:
        raise Refusal("A release is not filed with the Commission, so no order can name it.")
    check_calculated(filing)
    if not re.fullmatch(r"[0-9]{2}-[A-Z]{1,2}-[0-9]{4}", order.case_number):
        raise Refusal(f"A case number looks like 15-E-0302, not {order.case_number!r}.")
    if order.issued_on > clock.today():
        raise Refusal("The order's date cannot be in the future.")
    if order.kind != Kind.SHORT_NOTICE and order.issued_on < filing.statement.receipt.filed_on:
        raise Refusal(f"The order cannot be older than the filing, on {long_date(filing.statement.receipt.filed_on)}.")
    if order.kind != Kind.REJECTION:
        _check_day(order, filing)


def _check_day(order: Order, filing: Filing) -> None:
    schedule = schedule_of(filing)
    end = schedule.end if filing.is_open else filing.statement.effective_to
    if order.day is None:
        raise Refusal("Enter the date that the order sets.")
    if order.day < order.issued_on:
        raise Refusal("The date that the order sets cannot be before the order itself.")
    if order.day > end:
        advice = " Record it as a suspension." if order.kind == Kind.POSTPONEMENT else ""
        raise Refusal(f"These rates end on {long_date(end)}, before the date that the order sets.{advice}")
    if order.kind == Kind.SUSPENSION:
        return
    if order.day < schedule.start:
        raise Refusal(f"These rates cannot take effect before {long_date(schedule.start)}.")
    if order.kind == Kind.SHORT_NOTICE and order.notice_days is None:
        raise Refusal("Enter the days of notice that the order allows.")
    if order.kind == Kind.POSTPONEMENT:
        _check_postponement(order.issued_on, order.day, filing)


def _check_postponement(issued_on: date, day: date, filing: Filing) -> None:
    assert filing.effective
    if day <= filing.effective:
        raise Refusal(f"A postponement sets a date after {long_date(filing.effective)}.")
    if filing.status == Status.FILED and issued_on > filing.effective:
        raise Refusal(f"The statement had taken effect on {long_date(filing.effective)}. Record this as a suspension.")
    later = filing.utility.filings.filter(kind=filing.kind, period=filing.period, status__in=FINAL, pk__gt=filing.pk)
    if successor := later.first():
        raise Refusal(f"{successor.statement} has since replaced this statement.")


@transaction.atomic
def decide_order(*, order: Order, actor: User, approve: bool) -> None:
    """Whoever recorded it may decline it, but never approve it."""
    if approve:
        statuses, verb = STATUSES_FOR[order.kind], "changed by this order"
        filing = locked(order.filing, actor=actor, roles=SUPERVISORS, statuses=statuses, verb=verb)
    else:
        roles = PREPARERS if actor == order.recorded_by else SUPERVISORS
        filing = locked(order.filing, actor=actor, roles=roles, statuses=Status.values, verb="changed")
    if earlier := OrderDecision.objects.filter(order=order).first():
        raise Refusal(f"{earlier.by} has already {'approved' if earlier.approved else 'declined'} this order's record.")
    if approve:
        if actor == order.recorded_by:
            raise Refusal("You recorded this order, so another supervisor must approve it.")
        _check_order(order, filing)
        with rates.at_one_moment():
            _carry_out(order, filing)
    OrderDecision.objects.create(order=order, approved=approve, by=actor)
    summary = f"Approved the {order}, which {order.effect}" if approve else f"Declined the record of the {order}"
    action = "order_approved" if approve else "order_declined"
    note(filing, actor=actor, action=action, summary=summary, details={"order": order.pk})


def _carry_out(order: Order, filing: Filing) -> None:
    if order.kind == Kind.SHORT_NOTICE:
        return
    standing = list(filing.statement.rates.standing())
    if order.day is None:
        filing.status = Status.REJECTED
        rates.amend(rates=standing, change=PublishedRate.Change.REJECTED, ending=date.min)
    elif order.kind == Kind.SUSPENSION:
        filing.status = Status.SUSPENDED
        rates.amend(rates=standing, change=PublishedRate.Change.SUSPENDED, ending=order.day - DAY)
    elif filing.status == Status.SUSPENDED:
        filing.status, filing.effective = Status.FILED, order.day
        publish_from(filing, order.day)
    else:
        filing.effective = order.day
        rates.amend(rates=standing, change=PublishedRate.Change.POSTPONED, starting=order.day)
    filing.save()
    restore_displaced(filing)
