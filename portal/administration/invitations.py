"""Invitations, the only way to join a utility. The record keeps who invited whom, and who saw the link."""

import logging
from collections.abc import Sequence
from datetime import timedelta

from django.conf import settings
from django.core.mail import send_mail
from django.db import IntegrityError, transaction
from django.template.loader import render_to_string
from django.urls import reverse

from portal import clock
from portal.administration.role_changes import (
    SENIOR_ROLES,
    check_roles,
    needs_second_person,
    propose_roles,
    roles_on_record,
)
from portal.audit.services import record
from portal.operations.configuration import MailServer
from portal.refusal import Refusal
from portal.utilities.access import ADMINISTRATORS, PREPARERS, require_role
from portal.utilities.digests import digest_of, new_secret
from portal.utilities.locking import lock_utility
from portal.utilities.models import Invitation, Membership, Role, User, Utility

logger = logging.getLogger(__name__)
DAYS_VALID = 7


def invite(
    *, utility: Utility, actor: User, email: str, role: str, further_roles: Sequence[str] = ()
) -> tuple[Invitation, str | None]:
    """Return the invitation and, only when it could not be emailed, the path of its link to pass on."""
    secret = new_secret()
    path = reverse("utilities:join", args=[secret])
    invitation = _create(utility, actor, email.strip().lower(), [role, *further_roles], secret)
    # Outside the transaction, so that a slow mail server holds up nobody else.
    if MailServer.current().is_set and _send(invitation, settings.BASE_URL + path):
        invitation.emailed = True
        Invitation.objects.filter(pk=invitation.pk).update(emailed=True)
        return invitation, None
    return invitation, path


@transaction.atomic
def cancel_invitation(*, invitation: Invitation, actor: User) -> None:
    lock_utility(invitation.utility)
    require_role(utility=invitation.utility, actor=actor, roles=ADMINISTRATORS)
    deleted, _ = Invitation.objects.filter(pk=invitation.pk).delete()
    if not deleted:
        raise Refusal(f"The invitation for {invitation.email} has already been used or cancelled.")
    summary = f"Cancelled the invitation for {invitation.email}"
    record(utility=invitation.utility, actor=actor, action="invitation.cancelled", summary=summary)


def open_invitation(secret: str) -> Invitation | None:
    usable = Invitation.objects.select_related("utility", "invited_by").filter(expires_at__gt=clock.now())
    return usable.filter(digest=digest_of(secret)).first()


def account_invited(invitation: Invitation) -> User | None:
    return User.objects.filter(email__iexact=invitation.email).first()


@transaction.atomic
def accept_invitation(*, invitation: Invitation, user: User, by_sign_on: bool = False) -> Membership:
    """Make someone a member by their invitation.

    `user` is either the invited address's account, signed in, or a new one that is not yet saved.
    """
    utility, inviter = invitation.utility, invitation.invited_by
    lock_utility(utility)
    deleted, _ = Invitation.objects.filter(pk=invitation.pk, expires_at__gt=clock.now()).delete()
    if not deleted:
        raise Refusal("This invitation has been used, cancelled or has expired. Ask for a new one.")
    if user.email.lower() != invitation.email:
        raise Refusal(f"This invitation is for {invitation.email}.")
    _refuse_second_identity(utility, invitation.email)
    if user.pk is None:
        user.is_sample = settings.DEMO
        try:
            user.save()
        except IntegrityError as clash:
            raise Refusal("That username or email was taken a moment ago. Reload this page.") from clash
    membership = Membership(utility=utility, user=user, role=invitation.role, invited_by=inviter)
    # Otherwise an invitation would be a way round the approval of a change of roles.
    waits = invitation.holds(SENIOR_ROLES) and needs_second_person(utility, inviter, user)
    meanwhile = Role.STAFF if invitation.holds(PREPARERS) else Role.AUDITOR
    membership.take_roles([meanwhile] if waits else invitation.roles)
    membership.save()
    link = "emailed to that address" if invitation.emailed else "shown to the inviter to pass on"
    record(
        utility=utility,
        actor=user,
        action="member.joined",
        subject=user,
        summary=f"Joined as {membership.roles_text}, invited by {inviter}",
        details={
            "username": user.username,
            "email": invitation.email,
            "invited_by": inviter.username,
            **roles_on_record(membership),
            "link": "not used: single sign-on vouched for the address" if by_sign_on else link,
        },
    )
    if waits and not utility.role_changes.filter(person=user, decision=None).exists():
        propose_roles(membership, inviter, invitation.roles)
    return membership


@transaction.atomic
def _create(utility: Utility, actor: User, email: str, roles: Sequence[str], secret: str) -> Invitation:
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=ADMINISTRATORS)
    check_roles(roles)
    _refuse_second_identity(utility, email)
    utility.invitations.filter(email=email).delete()
    invitation = Invitation(
        utility=utility,
        email=email,
        role=roles[0],
        digest=digest_of(secret),
        invited_by=actor,
        expires_at=clock.now() + timedelta(days=DAYS_VALID),
    )
    invitation.take_roles(roles)
    invitation.save()
    summary, details = f"Invited {email} as {invitation.roles_text}", {"email": email, **roles_on_record(invitation)}
    record(utility=utility, actor=actor, action="invitation.made", summary=summary, details=details)
    return invitation


def _refuse_second_identity(utility: Utility, email: str) -> None:
    """Refuse an address that reaches someone who is already a member.

    Two accounts would let one person be both of the two that an approval needs.
    """
    for member in User.objects.filter(memberships__utility=utility):
        if _mailbox(member.email) == _mailbox(email):
            raise Refusal(f"{email} reaches {member}, who is already a member. Each person has one account.")


def _mailbox(email: str) -> tuple[str, str]:
    name, _, domain = email.lower().rpartition("@")
    return name.partition("+")[0], domain


def _send(invitation: Invitation, link: str) -> bool:
    subject = " ".join(f"[Rateleaf] Join {invitation.utility}".split())
    body = render_to_string("utilities/invitation.txt", {"invitation": invitation, "link": link})
    try:
        send_mail(subject, body, None, [invitation.email])
    except OSError as fault:
        logger.warning("An invitation could not be emailed: %s", fault)
        return False
    return True
