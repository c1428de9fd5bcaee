"""A utility's service classifications. A code never changes, since data, parameters and rates refer to it."""

import re
from collections.abc import Iterable

from django.db import transaction

from portal.audit.services import record
from portal.codes import bare_class, code_key
from portal.refusal import Refusal
from portal.utilities.access import EDITORS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import Role, ServiceClass, User, Utility

REMOVERS = (Role.SUPERVISOR, Role.ADMINISTRATOR)
LONGEST_CODE = 40
LONGEST_NAME = 200
_SEPARATOR = re.compile(r"[\t,:]|\s[-–—]\s")
_HEADINGS = {"code", "class", "serviceclass", "serviceclassification"}


def parse_classes(text: str) -> list[tuple[str, str]]:
    """A code and a name from each line, typed or pasted from two columns of a spreadsheet. `SC 1` is the code 1."""
    classes = []
    for line in filter(str.strip, text.splitlines()):
        code, *rest = line.split("\t", 1) if "\t" in line else _SEPARATOR.split(line, maxsplit=1)
        code, name = (" ".join(part.split()).strip('"') for part in (code, "".join(rest)))
        classes.append((bare_class(code), name))
    has_heading = classes and code_key(classes[0][0]) in _HEADINGS
    return classes[1:] if has_heading else classes


@transaction.atomic
def add_classes(*, utility: Utility, actor: User, classes: Iterable[tuple[str, str]]) -> list[ServiceClass]:
    """Add every one of these codes and names, or none."""
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=EDITORS)
    classes = list(classes)
    if problems := _problems(utility, classes):
        raise Refusal("\n".join(["Nothing was added.", *problems]))
    added = [utility.service_classes.create(code=code, name=name) for code, name in classes]
    summary = f"Added service class{'es' * (len(added) > 1)} {', '.join(each.code for each in added)}"
    record(utility=utility, actor=actor, action="class.added", summary=summary, details={"classes": dict(classes)})
    return added


@transaction.atomic
def rename_class(*, service_class: ServiceClass, actor: User, name: str) -> None:
    current = _locked(service_class, actor, EDITORS)
    if name == current.name:
        return
    record(
        utility=current.utility,
        actor=actor,
        action="class.renamed",
        subject=current,
        summary=f"Renamed service class {current.code} to “{name}”",
        details={"before": {"name": current.name}, "after": {"name": name}},
    )
    current.name = name
    current.save(update_fields=["name"])


@transaction.atomic
def remove_class(*, service_class: ServiceClass, actor: User, reason: str) -> None:
    """Remove a service class.

    Published rates and approved statements keep the code as text, so they stand as they are.
    """
    current = _locked(service_class, actor, REMOVERS)
    if not reason.strip():
        raise Refusal("Give the reason for removing the class.")
    record(
        utility=current.utility,
        actor=actor,
        action="class.removed",
        subject=current,
        summary=f"Removed service class {current}",
        details={"code": current.code, "name": current.name, "reason": reason},
    )
    current.delete()


def _locked(service_class: ServiceClass, actor: User, roles: tuple[Role, ...]) -> ServiceClass:
    lock_utility(service_class.utility)
    require_role(utility=service_class.utility, actor=actor, roles=roles)
    current = ServiceClass.objects.filter(pk=service_class.pk).first()
    if current is None:
        raise Refusal(f"Service class {service_class.code} has been removed.")
    return current


def _problems(utility: Utility, classes: list[tuple[str, str]]) -> list[str]:
    taken = {each.key: f"{each.code}, which is already listed" for each in utility.service_classes.all()}
    problems = [] if classes else ["Give at least one class, such as “1, Residential”."]
    for code, name in classes:
        key = code_key(code)
        if not key:
            problems.append(f"“{name or code}” has no code. Begin its line with one, such as “1, Residential”.")
        elif len(code) > LONGEST_CODE or len(name) > LONGEST_NAME:
            problems.append(f"“{code}” is too long: a code has up to {LONGEST_CODE} characters, a name {LONGEST_NAME}.")
        elif not name and re.search(r"\d\s+[^\W\d]{4}", code):
            problems.append(f"“{code}” looks like a code and a name together. Put a comma between them.")
        elif key in taken:
            problems.append(f"“{code}” is the same class as {taken[key]}.")
        taken.setdefault(key, f"{code}, earlier in this list")
    return problems
