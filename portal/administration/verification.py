"""Works out each utility's members, classes and settings again from its audit record, and compares."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from django.db.models import Q

from portal.administration.services import STATEMENT_DETAILS
from portal.audit.models import AuditEntry
from portal.codes import code_key
from portal.utilities.models import Role, User, Utility, role_phrase
from portal.verifying import check

_SETTINGS = {
    "name": "company name",
    "schedule": "schedule",
    "officer_name": "issuing officer",
    "officer_title": "officer’s title",
    "officer_address": "officer’s address",
    "go_live": "go-live date",
    "requires_two_factor": "rule that requires two-factor codes",
    "requires_single_sign_on": "rule that requires single sign-on",
}
_RULES = {"utility.two_factor_changed": "requires_two_factor", "utility.sign_on_changed": "requires_single_sign_on"}


@dataclass
class _OnRecord:
    """A utility's members and classes as the audit record has them.

    None stands for a member or class that was removed.
    """

    # False for a utility that a program made without the services: then only what the record mentions is known.
    is_whole: bool = False
    roles: dict[int, set[str] | None] = field(default_factory=dict)
    classes: dict[str, str | None] = field(default_factory=dict)
    settings: dict[str, object] = field(default_factory=dict)

    def follow(self, entry: AuditEntry) -> None:
        details = entry.details
        match entry.action:
            case "utility.created":
                self.is_whole = True
                members = details.get("members") or {entry.actor_id: Role.ADMINISTRATOR}
                further = details.get("further_roles", {})
                self.roles = {int(user): {role, *further.get(user, "").split()} for user, role in members.items()}
                self.settings = {name: details.get(name, "") for name in STATEMENT_DETAILS} | {"go_live": None}
            case "utility.changed":
                self.settings |= details["after"]
            case "utility.went_live":
                self.settings["go_live"] = details["go_live"]
            case action if action in _RULES:
                self.settings[_RULES[action]] = details["required"]
            case "member.joined":
                # Older entries give the role only in their summary.
                self.roles[int(entry.subject_id)] = _roles_in({"role": re.split(r"\W+", entry.summary)[2]} | details)
            case "member.role_changed":
                self.roles[int(entry.subject_id)] = _roles_in(details["after"])
            case "member.removed":
                self.roles[int(entry.subject_id)] = None
            case "class.added":
                self.classes |= details["classes"]
            case "class.removed":
                self.classes[details["code"]] = None


def _roles_in(details: dict[str, Any]) -> set[str]:
    return {details["role"], *details.get("further_roles", ())}


@check("Members, classes and settings")
def utilities_match_their_records() -> Iterator[str]:
    topics = Q(action__startswith="utility.") | Q(action__startswith="member.") | Q(action__startswith="class.")
    for utility in Utility.objects.all():
        recorded = _OnRecord()
        for entry in utility.audit_entries.filter(topics).order_by("sequence"):
            recorded.follow(entry)
        for differences in (_of_members, _of_classes, _of_settings):
            yield from (f"{utility.slug}: {difference}" for difference in differences(utility, recorded))


def _of_members(utility: Utility, recorded: _OnRecord) -> Iterator[str]:
    held = {member.user_id: set(member.roles) for member in utility.memberships.all()}
    for user in sorted({*recorded.roles, *(held if recorded.is_whole else ())}):
        if held.get(user) != recorded.roles.get(user):
            now, then = role_phrase(held.get(user, ())), role_phrase(recorded.roles.get(user) or ())
            yield f"{User.objects.filter(pk=user).first() or f'user {user}'} has {now}, but the record gives {then}."


def _of_classes(utility: Utility, recorded: _OnRecord) -> Iterator[str]:
    held = dict(utility.service_classes.values_list("code", "key"))
    for code in sorted({*recorded.classes, *(held if recorded.is_whole else ())}):
        if code not in held and recorded.classes[code] is not None:
            yield f"service class {code} is on record, but has been removed or given another code."
        elif code in held and recorded.classes.get(code) is None:
            yield f"service class {code} is not on record."
        elif code in held and held[code] != code_key(code):
            yield f"service class {code} is matched to data as “{held[code]}”."


def _of_settings(utility: Utility, recorded: _OnRecord) -> Iterator[str]:
    for name, title in _SETTINGS.items():
        if name in recorded.settings and str(getattr(utility, name)) != str(recorded.settings[name]):
            yield f"the {title} is “{getattr(utility, name)}”, but the record gives “{recorded.settings[name]}”."
