from collections.abc import Collection
from typing import Any

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower

from portal import clock
from portal.codes import code_key
from portal.proposals import Decision, Proposal


class Role(models.TextChoices):
    STAFF = "staff"
    SUPERVISOR = "supervisor"
    AUDITOR = "auditor"
    ADMINISTRATOR = "administrator"


def roles_text(roles: Collection[str]) -> str:
    return " and ".join(role for role in Role.values if role in roles)


def role_phrase(roles: Collection[str]) -> str:
    """Such as "the role of staff" or "the roles of staff and administrator"."""
    return f"the role{'s' * (len(roles) > 1)} of {roles_text(roles)}" if roles else "no role"


class WithRoles(models.Model):
    """One or more roles. Ask `holds` or `roles`, since `role` is only the first of them."""

    role = models.CharField(max_length=20, choices=Role)
    further_roles = models.CharField(max_length=60, blank=True, default="", help_text="Separated by spaces.")

    class Meta:
        abstract = True

    @property
    def roles(self) -> list[str]:
        return [str(self.role), *self.further_roles.split()]

    @property
    def roles_text(self) -> str:
        return roles_text(self.roles)

    @property
    def role_phrase(self) -> str:
        return role_phrase(self.roles)

    def holds(self, roles: Collection[str]) -> bool:
        """Whether any of its roles is among these."""
        return any(role in roles for role in self.roles)

    def take_roles(self, roles: Collection[str]) -> None:
        """Set them, without saving. `role` stays as it is if it is still among them."""
        first, *further = sorted((role for role in Role.values if role in roles), key=lambda role: role != self.role)
        self.role, self.further_roles = first, " ".join(further)


class User(AbstractUser):
    """A person. `is_superuser` marks the installation's administrator, who may create utilities and no more."""

    is_sample = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(Lower("email"), condition=~Q(email=""), name="one_user_an_email")]

    def __str__(self) -> str:
        return self.get_full_name() or self.username


class Utility(models.Model):
    slug = models.SlugField(unique=True)
    name = models.CharField(max_length=200)
    schedule = models.CharField(max_length=200, blank=True)
    officer_name = models.CharField(max_length=200, blank=True)
    officer_title = models.CharField(max_length=200, blank=True)
    officer_address = models.CharField(max_length=300, blank=True)
    go_live = models.DateField(null=True, blank=True)
    is_sample = models.BooleanField(default=False)
    requires_two_factor = models.BooleanField(default=False)
    requires_single_sign_on = models.BooleanField(default=False)

    class Meta:
        ordering = ["name"]
        verbose_name_plural = "utilities"

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"/u/{self.slug}/"

    @property
    def file_prefix(self) -> str:
        """Starts the names of its downloads, so that a sample's cannot pass for real ones."""
        return "sample-" if self.is_sample else ""


class Membership(WithRoles):
    """A person's roles at a utility. Removal deletes this row; the user, and so the name, stays."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="memberships")
    user = models.ForeignKey(User, models.PROTECT, related_name="memberships")
    joined_at = models.DateTimeField(default=clock.now)
    invited_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["utility", "user"], name="one_role_a_member")]

    def __str__(self) -> str:
        return f"{self.user}, {self.roles_text} at {self.utility}"


class RoleChange(Proposal, WithRoles):
    """The roles that a member is to have, once a second person approves."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="role_changes")
    person = models.ForeignKey(User, models.PROTECT, related_name="+")
    before = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"Change to the roles of {self.person}"


class RoleDecision(Decision):
    change = models.OneToOneField(RoleChange, models.PROTECT, primary_key=True, related_name="decision")

    def __str__(self) -> str:
        return f"Role change {self.change_id} {self.verdict}"


class Invitation(WithRoles):
    utility = models.ForeignKey(Utility, models.PROTECT, related_name="invitations")
    email = models.EmailField()
    digest = models.CharField(max_length=64, unique=True)
    invited_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    expires_at = models.DateTimeField()
    # Otherwise the inviter was shown the link, so nothing proves that the address's owner is who used it.
    emailed = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["utility", "email"], name="one_invitation_an_email")]

    def __str__(self) -> str:
        return f"Invitation for {self.email}"

    @property
    def expired(self) -> bool:
        return self.expires_at <= clock.now()


class ServiceClass(models.Model):
    utility = models.ForeignKey(Utility, models.PROTECT, related_name="service_classes")
    code = models.CharField(max_length=40)
    key = models.CharField(max_length=120, editable=False)
    name = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "service classes"
        constraints = [models.UniqueConstraint(fields=["utility", "key"], name="one_class_a_code")]

    def __str__(self) -> str:
        return f"{self.code} {self.name}".strip()

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.key = code_key(self.code)
        super().save(*args, **kwargs)
