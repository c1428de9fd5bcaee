"""Commission orders: one person records each, and it acts once a second has approved the record."""

import re
from datetime import date, timedelta
from typing import IO

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from calculations.engine.months import long_date
from filings.rates.models import PublishedRate
from filings.statements import moves
from filings.statements.lawful_days import settle_rates
from filings.statements.models import ON_FILE, OPEN, Filing, Order, OrderDecision, Status
from filings.statements.notice import schedule_of
from filings.statements.preparation import check_calculated
from filings.statements.transitions import locked, record_step
from portal import clock
from portal.approvals import Procedure, Verdict
from portal.files.pdfs import check_pdf
from portal.files.services import store
from portal.refusal import Refusal
from portal.utilities.access import PREPARERS
from portal.utilities.models import User, Utility

DAY = timedelta(days=1)

Kind = Order.Kind

STATUSES_FOR: dict[str, tuple[Status, ...]] = {kind: move.starts_from for kind, move in moves.OF_ORDER.items()}


def kinds_for(filing: Filing) -> list[Order.Kind]:
    return [kind for kind in Kind if filing.type.filed and moves.OF_ORDER[kind].is_open_to(filing)]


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
    """Record an order, for a second person to approve. A postponement of a suspended statement ends the suspension."""
    filing = locked(filing, actor=actor, roles=PREPARERS, statuses=Status.values, verb="changed")
    if kind == Kind.POSTPONEMENT and filing.status == Status.SUSPENDED:
        kind = Kind.RESUMPTION
    filing = moves.OF_ORDER[kind].begin(filing, actor)
    check_nothing_waits(filing)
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
    check_pdf(file, "Attach the order as the Commission issued it.")
    order.file = store(name=file.name, content=file)
    order.save()
    details = {"order": order.pk, "file_sha256": order.file.sha256, "fingerprint": order.fingerprint()}
    record_step(
        filing,
        actor=actor,
        action="order_recorded",
        summary=f"Recorded the {order}, which {order.effect}",
        details=details,
    )
    return order


def check_nothing_waits(filing: Filing) -> None:
    """Refuse a new record while another waits for approval.

    Records are decided one at a time, so that they act in the order in which they were made.
    """
    if any(order.state == "pending" for order in filing.all_orders):
        raise Refusal("Another order on this statement waits for approval. Approve or decline that one first.")
    if filing.amendments.filter(decision=None, order__isnull=False).exists():
        raise Refusal("The striking out of an order waits for approval. Approve or decline that first.")


def _check_order(order: Order, filing: Filing) -> None:
    if not filing.type.filed:
        raise Refusal("A release is not filed with the Commission, so no order can name it.")
    check_calculated(filing)
    if not re.fullmatch(r"[0-9]{2}-[A-Z]{1,2}-[0-9]{4}", order.case_number):
        raise Refusal(f"A case number looks like 15-E-0302, not {order.case_number!r}.")
    if order.issued_on > clock.today():
        raise Refusal("The order's date cannot be in the future.")
    if order.kind != Kind.SHORT_NOTICE and order.issued_on < filing.filed_on:
        raise Refusal(f"The order cannot be older than the filing, on {long_date(filing.filed_on)}.")
    if order.kind != Kind.REJECTION:
        _check_day(order, filing)


def _check_day(order: Order, filing: Filing) -> None:
    schedule = schedule_of(filing)
    end = schedule.end if order.kind == Kind.SHORT_NOTICE else filing.statement.effective_to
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
    if order.kind == Kind.SHORT_NOTICE:
        _check_short_notice(order, filing)
    elif filing.status == Status.FILED:
        _check_postponement(order.issued_on, order.day, filing)
    elif order.issued_on < (suspension := filing.standing.stops[-1].order).issued_on:
        raise Refusal(f"It cannot be older than the suspension, which is the {suspension}.")


def _check_short_notice(order: Order, filing: Filing) -> None:
    if order.notice_days is None:
        raise Refusal("Enter the days of notice that the order allows.")
    if filing.status == Status.APPROVED and order.day != filing.statement.effective_from:
        raise Refusal(
            f"{filing.statement} was approved to take effect on {long_date(filing.statement.effective_from)}, and "
            "prints that date. For another, withdraw it and calculate the period again. The order can then be "
            "recorded and approved for the new filing."
        )


def _check_postponement(issued_on: date, day: date, filing: Filing) -> None:
    effective = filing.standing.effective
    if day <= effective:
        raise Refusal(f"A postponement sets a date after {long_date(effective)}.")
    if issued_on > effective:
        raise Refusal(f"The statement had taken effect on {long_date(effective)}. Record this as a suspension.")
    later = filing.utility.filings.filter(kind=filing.kind, period=filing.period, status__in=ON_FILE, pk__gt=filing.pk)
    if successor := later.first():
        raise Refusal(f"{successor.statement} has since replaced this statement.")


def filing_named_by(order: Order) -> Filing:
    """The filing on which it was recorded or, if that was withdrawn, the one that has started the period again."""
    filing = order.filing
    if filing.status != Status.WITHDRAWN:
        return filing
    later = filing.utility.filings.filter(kind=filing.kind, period=filing.period, pk__gt=filing.pk)
    return later.exclude(status=Status.WITHDRAWN).order_by("pk").first() or filing


def follow_orders(filing: Filing, move: moves.Move) -> None:
    """Bring a filed statement's status, effective date and rates into line with the orders now in force."""
    filing = Filing.objects.get(pk=filing.pk)
    filing.effective = filing.standing.effective
    move.finish(filing, filing.standing.status)
    added_as = PublishedRate.Change.PUBLISHED if move is moves.RESUME else PublishedRate.Change.RESTORED
    settle_rates(filing, added_as=added_as)


class _Orders(Procedure[Order]):
    name, noun = "order", "order"

    def rows(self, utility: Utility) -> QuerySet[Order]:
        return Order.objects.filter(filing__utility=utility).select_related("filing__utility", "recorded_by")

    def describe(self, item: Order) -> str:
        return f"{item.recorded_by} has recorded the {item} on the {item.filing}. It {item.effect}."

    def path(self, item: Order) -> str:
        return reverse("statements:filing", args=[item.utility.slug, filing_named_by(item).pk]) + "#orders"

    def check(self, item: Order) -> None:
        filing = filing_named_by(item)
        allowed = (*OPEN, Status.WITHDRAWN) if item.kind == Kind.SHORT_NOTICE else self._move(item).starts_from
        if filing.status not in allowed:
            raise Refusal(f"This filing cannot be changed by this order: its status is {filing.status}.")
        _check_order(item, filing)

    def settle(self, item: Order, *, actor: User, verdict: Verdict, comment: str) -> None:
        approved, move = verdict == Verdict.APPROVED, self._move(item)
        OrderDecision.objects.create(order=item, approved=approved, by=actor)
        if approved and item.kind != Kind.SHORT_NOTICE:
            follow_orders(item.filing, move)
        summary = f"Approved the {item}, which {item.effect}" if approved else f"Declined the record of the {item}"
        action, filing = "order_approved" if approved else "order_declined", filing_named_by(item)
        filing.refresh_from_db()
        record_step(filing, actor=actor, action=action, summary=summary, comment=comment, details={"order": item.pk})

    @staticmethod
    def _move(order: Order) -> moves.Move:
        resumes = order.kind == Kind.POSTPONEMENT and order.filing.status == Status.SUSPENDED
        return moves.RESUME if resumes else moves.OF_ORDER[order.kind]


ORDERS = _Orders()


def decide_order(*, order: Order, actor: User, approve: bool) -> None:
    """Approve or decline an order's record. Whoever recorded it may decline it, but never approve it."""
    ORDERS.decide(order, actor=actor, approve=approve)
