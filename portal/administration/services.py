"""Creating a utility and changing its settings."""

from datetime import date

from django.conf import settings
from django.db import IntegrityError, transaction

from portal import clock
from portal.audit.services import record
from portal.operations.configuration import SignOnProvider
from portal.refusal import Refusal
from portal.utilities.access import ADMINISTRATORS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import Membership, Role, User, Utility

STATEMENT_DETAILS = ("name", "schedule", "officer_name", "officer_title", "officer_address")


@transaction.atomic
def create_utility(*, actor: User, slug: str, name: str, **statement_details: str) -> Utility:
    """Create a utility. Whoever creates a utility is its first administrator."""
    if not actor.is_superuser:
        raise Refusal("Only the installation's administrator can add a utility.")
    _refuse_unknown(statement_details)
    try:
        utility = Utility.objects.create(slug=slug, name=name, is_sample=settings.DEMO, **statement_details)
    except IntegrityError as clash:
        raise Refusal(f"Another utility already has the short name “{slug}”. Choose a different one.") from clash
    Membership.objects.create(utility=utility, user=actor, role=Role.ADMINISTRATOR)
    details = {"name": name, **statement_details}
    _record(utility, actor, "created", f"Created {name}, and became its administrator", details)
    return utility


@transaction.atomic
def change_statement_details(*, utility: Utility, actor: User, **details: str) -> None:
    _refuse_unknown(details)
    _begin(utility, actor)
    changed = {name: value for name, value in details.items() if value != getattr(utility, name)}
    if not changed:
        return
    before = {name: getattr(utility, name) for name in changed}
    Utility.objects.filter(pk=utility.pk).update(**changed)
    utility.refresh_from_db()
    summary = f"Changed the statement details: {', '.join(changed).replace('_', ' ')}"
    _record(utility, actor, "changed", summary, {"before": before, "after": changed})


@transaction.atomic
def set_go_live(*, utility: Utility, actor: User, day: date) -> None:
    """Statements effective before this day may be entered as history, so it can be neither moved nor postdated."""
    _begin(utility, actor)
    if utility.go_live:
        raise Refusal(f"The go-live date is already {utility.go_live}, and is set only once.")
    if day > clock.today():
        raise Refusal(f"The go-live date cannot be in the future. Choose {clock.today()} or earlier.")
    utility.go_live = day
    utility.save(update_fields=["go_live"])
    _record(utility, actor, "went_live", f"Set the go-live date to {day}", {"go_live": day})


@transaction.atomic
def set_two_factor_rule(*, utility: Utility, actor: User, required: bool) -> None:
    _begin(utility, actor)
    if utility.requires_two_factor == required:
        return
    utility.requires_two_factor = required
    utility.save(update_fields=["requires_two_factor"])
    summary = f"Made two-factor codes {'required' if required else 'optional'}"
    _record(utility, actor, "two_factor_changed", summary, {"required": required})


@transaction.atomic
def set_single_sign_on_rule(*, utility: Utility, actor: User, required: bool) -> None:
    _begin(utility, actor)
    if utility.requires_single_sign_on == required:
        return
    if required and not SignOnProvider.current().is_set:
        raise Refusal("The installation’s administrator has not set up single sign-on.")
    utility.requires_single_sign_on = required
    utility.save(update_fields=["requires_single_sign_on"])
    summary = f"Made single sign-on {'required' if required else 'optional'}"
    _record(utility, actor, "sign_on_changed", summary, {"required": required})


def record_sample_creation(*, utility: Utility, actor: User) -> None:
    """Put on record a sample utility that was made with its members in place, so that `verify` can check them."""
    details: dict[str, object] = {name: getattr(utility, name) for name in STATEMENT_DETAILS}
    details["members"] = dict(utility.memberships.order_by("pk").values_list("user", "role"))
    if further := dict(utility.memberships.exclude(further_roles="").values_list("user", "further_roles")):
        details["further_roles"] = further
    _record(utility, actor, "created", f"Created {utility} with its sample members", details)


def _begin(utility: Utility, actor: User) -> None:
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=ADMINISTRATORS)
    utility.refresh_from_db()


def _refuse_unknown(details: dict[str, str]) -> None:
    if unknown := details.keys() - set(STATEMENT_DETAILS):
        raise TypeError(f"Not a statement detail: {', '.join(sorted(unknown))}")


def _record(utility: Utility, actor: User, verb: str, summary: str, details: dict) -> None:
    record(utility=utility, actor=actor, action=f"utility.{verb}", subject=utility, summary=summary, details=details)
