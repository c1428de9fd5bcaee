from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from portal.administration import invitations, members
from portal.administration.forms import InvitationForm, RoleForm
from portal.administration.role_changes import needs_second_person
from portal.ui.decisions import decide_posted
from portal.ui.forms import form_methods, posted, refusals_on
from portal.ui.repeats import only_once
from portal.utilities.access import ADMINISTRATORS, EDITORS, MEMBERS, UtilityRequest, allow
from portal.utilities.models import Role, role_phrase
from portal.utilities.selectors import has_two_people, members_of


@allow(*MEMBERS)
@require_safe
def member_list(request: UtilityRequest, slug: str) -> HttpResponse:
    context = {
        "title": "Members",
        "members": members_of(request.utility),
        "waiting": members.ROLE_CHANGES.offered_to(request.membership),
        "invitations": request.utility.invitations.select_related("invited_by").order_by("email"),
        "lacks_two_people": not has_two_people(request.utility),
    }
    return render(request, "utilities/members.html", context)


@allow(*ADMINISTRATORS)
@form_methods
def member_page(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    member = get_object_or_404(members_of(request.utility), pk=pk)
    form = RoleForm(posted(request), initial={"role": member.roles})
    if form.is_valid():
        with refusals_on(form):
            roles = form.cleaned_data["role"]
            if members.set_roles(membership=member, actor=request.user, roles=roles):
                messages.success(request, "Proposed. Nothing changes until a second person approves it.")
            else:
                messages.success(request, f"{member.user} has {role_phrase(roles)}.")
            return redirect("utilities:members", slug)
    waits = needs_second_person(request.utility, request.user, member.user)
    context = {"title": str(member.user), "member": member, "form": form, "waits": waits}
    return render(request, "utilities/member.html", context)


@allow(*EDITORS)
@require_POST
def decide_roles(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    return decide_posted(request, members.ROLE_CHANGES, pk)


@allow(*ADMINISTRATORS)
@require_POST
def remove(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    member = get_object_or_404(request.utility.memberships, pk=pk)
    members.remove_member(membership=member, actor=request.user)
    messages.success(request, f"{member.user} is no longer a member of {request.utility}.")
    return redirect("/") if member.user == request.user else redirect("utilities:members", slug)


@allow(*ADMINISTRATORS)
@form_methods
def invite(request: UtilityRequest, slug: str) -> HttpResponse:
    form = InvitationForm(posted(request), initial={"role": [Role.STAFF]})
    if form.is_valid():
        with refusals_on(form), only_once(request, "link"):
            email, (role, *further) = form.cleaned_data["email"], form.cleaned_data["role"]
            invitation, path = invitations.invite(
                utility=request.utility, actor=request.user, email=email, role=role, further_roles=further
            )
            if path is None:
                messages.success(request, f"The invitation was emailed to {invitation.email}.")
                return redirect("utilities:members", slug)
            context = {"title": "Pass this link on", "invitation": invitation, "link": request.build_absolute_uri(path)}
            return render(request, "utilities/invited.html", context)
    return render(request, "utilities/invite.html", {"title": "Invite a member", "form": form})


@allow(*ADMINISTRATORS)
@require_POST
def cancel_invitation(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    invitation = get_object_or_404(request.utility.invitations, pk=pk)
    invitations.cancel_invitation(invitation=invitation, actor=request.user)
    messages.success(request, f"The link for {invitation.email} no longer works.")
    return redirect("utilities:members", slug)
