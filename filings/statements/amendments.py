"""Putting a slip right: a wrong filing date or Submission ID, a missing receipt, or an order recorded in error.

Nothing is edited. An amendment is a new record, which acts once a second person has approved it.
"""

from datetime import date
from typing import IO

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from calculations.engine.months import long_date
from filings.statements import moves
from filings.statements.models import ON_FILE, OPEN, Amendment, AmendmentDecision, Filing, Order, Status
from filings.statements.notice import schedule_of
from filings.statements.orders import check_nothing_waits, filing_named_by, follow_orders
from filings.statements.preparation import check_only_one
from filings.statements.publishing import check_submission
from filings.statements.transitions import record_step
from portal.approvals import Procedure, Verdict
from portal.files.services import store
from portal.refusal import Refusal
from portal.utilities.models import User, Utility


@transaction.atomic
def amend_receipt(
    *, filing: Filing, actor: User, filed_on: date, submission_id: str, reason: str, receipt: IO[bytes] | None = None
) -> Amendment:
    """Propose another filing date, Submission ID or receipt. With no `receipt`, it keeps the one that it has."""
    filing = moves.AMEND.begin(filing, actor)
    current, submission_id = filing.receipt, submission_id.strip()
    assert current
    if filing.amendments.filter(decision=None, order=None).exists():
        raise Refusal("Another amendment of this record waits for approval. Approve or decline that one first.")
    if (filed_on, submission_id) == (current.filed_on, current.submission_id) and not receipt:
        raise Refusal("That is what the record already says. Change the date or the ID, or attach a receipt.")
    _check_receipt(filing, filed_on, submission_id)
    file = store(name=receipt.name, content=receipt) if receipt else current.file
    return _propose(Amendment(filing=filing, filed_on=filed_on, submission_id=submission_id, file=file), actor, reason)


@transaction.atomic
def strike_out_order(*, order: Order, actor: User, reason: str) -> Amendment:
    """Propose that an approved order be taken as never recorded, as when it names another statement."""
    moves.STRIKE_OUT.begin(order.filing, actor)
    order = Order.objects.get(pk=order.pk)
    filing = filing_named_by(order)
    check_nothing_waits(filing)
    _check_striking_out(order)
    return _propose(Amendment(filing=filing, order=order), actor, reason)


def _propose(amendment: Amendment, actor: User, reason: str) -> Amendment:
    if not reason.strip():
        raise Refusal("Say what was wrong, so that the second person can check it.")
    amendment.proposed_by, amendment.reason = actor, reason.strip()
    amendment.save()
    record_step(
        amendment.filing,
        actor=actor,
        action="amendment_recorded",
        summary=f"Recorded an amendment, which {amendment.effect}",
        comment=amendment.reason,
        details={"amendment": amendment.pk, "fingerprint": amendment.fingerprint()},
    )
    return amendment


def _check_receipt(filing: Filing, filed_on: date, submission_id: str) -> None:
    check_submission(filing, filed_on, submission_id)
    for order in filing.orders.exclude(kind=Order.Kind.SHORT_NOTICE):
        if order.in_force and order.issued_on < filed_on:
            raise Refusal(f"It cannot have been filed after the {order}, which names it.")


def why_not_struck_out(order: Order) -> str:
    """Why this order cannot be struck out now; empty if it can."""
    filing = filing_named_by(order)
    if not order.in_force:
        return "Only an order that is approved and still stands can be struck out."
    if order.kind == Order.Kind.SHORT_NOTICE:
        relies = filing.status not in (*OPEN, Status.WITHDRAWN) and filing.statement.effective_from == order.day
        return f"{filing.statement} was filed under this order. Only a correction can replace it." if relies else ""
    if later := [each for each in filing.orders.filter(pk__gt=order.pk) if each.in_force]:
        return f"The {later[-1]} follows from this one. Strike that out first."
    return ""


def _check_striking_out(order: Order) -> None:
    if obstacle := why_not_struck_out(order):
        raise Refusal(obstacle)
    filing = filing_named_by(order)
    if order.kind == Order.Kind.REJECTION:
        check_only_one(filing)
        others = filing.utility.filings.filter(kind=filing.kind, period=filing.period, pk__gt=filing.pk)
        if refiled := others.filter(status__in=[*OPEN, *ON_FILE]).exclude(corrects=filing).first():
            way = "Withdraw that filing first." if refiled.is_open else f"{refiled.statement} now stands in its place."
            raise Refusal(f"The period has been prepared again since the rejection. {way}")
    elif filing.status == Status.APPROVED and str(order) in filing.statement.content["orders"]:
        raise Refusal(f"{filing.statement} prints this order. Withdraw it first.")


def notice_warning(filing: Filing, filed_on: date) -> str:
    """What to say of an amended filing date that misses the notice. The truth is recorded all the same."""
    effective = filing.statement.effective_from
    last_day = schedule_of(filing).last_filing_day(effective)
    if filed_on <= last_day:
        return ""
    return (
        f"Filed on {long_date(filed_on)}, it missed its notice: an effective date of {long_date(effective)} needed "
        f"filing by {long_date(last_day)}. Billing keeps its rates until an order or a correction changes them."
    )


class _Amendments(Procedure[Amendment]):
    name, noun = "amendment", "amendment"

    def rows(self, utility: Utility) -> QuerySet[Amendment]:
        return Amendment.objects.filter(filing__utility=utility).select_related("filing__utility", "proposed_by")

    def describe(self, item: Amendment) -> str:
        return f"{item.proposed_by} has recorded an amendment to the {item.filing}. It {item.effect}."

    def path(self, item: Amendment) -> str:
        return reverse("statements:filing", args=[item.utility.slug, item.filing_id]) + "#amendments"

    def check(self, item: Amendment) -> None:
        if item.order:
            _check_striking_out(item.order)
        else:
            assert item.filed_on
            _check_receipt(item.filing, item.filed_on, item.submission_id)

    def settle(self, item: Amendment, *, actor: User, verdict: Verdict, comment: str) -> None:
        AmendmentDecision.objects.create(amendment=item, verdict=verdict, comment=comment, by=actor)
        if verdict == Verdict.APPROVED and item.order and item.order.kind != Order.Kind.SHORT_NOTICE:
            follow_orders(item.filing, moves.STRIKE_OUT)
        did = {Verdict.APPROVED: "Approved", Verdict.DECLINED: "Declined", Verdict.WITHDRAWN: "Withdrew"}[verdict]
        record_step(
            Filing.objects.get(pk=item.filing_id),
            actor=actor,
            action=f"amendment_{verdict}",
            summary=f"{did} the amendment that {item.effect}",
            comment=comment,
            details={"amendment": item.pk},
        )


AMENDMENTS = _Amendments()
