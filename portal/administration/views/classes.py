from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from portal.administration import classes
from portal.administration.forms import ClassListForm, ClassNameForm, ClassRemovalForm
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import EDITORS, MEMBERS, UtilityRequest, allow


@allow(*MEMBERS)
@form_methods
def class_list(request: UtilityRequest, slug: str) -> HttpResponse:
    form = ClassListForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            listed = classes.parse_classes(form.cleaned_data["classes"])
            added = classes.add_classes(utility=request.utility, actor=request.user, classes=listed)
            messages.success(request, f"Added {', '.join(each.code for each in added)}.")
            return redirect("utilities:classes", slug)
    context = {
        "title": "Service classes",
        "form": form,
        "classes": request.utility.service_classes.all(),
        "can_remove": request.membership.holds(classes.REMOVERS),
    }
    return render(request, "utilities/classes.html", context)


@allow(*EDITORS)
@form_methods
def rename(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    service_class = get_object_or_404(request.utility.service_classes, pk=pk)
    form = ClassNameForm(posted(request), initial={"name": service_class.name})
    if form.is_valid():
        with refusals_on(form):
            classes.rename_class(service_class=service_class, actor=request.user, **form.cleaned_data)
            messages.success(request, f"Renamed class {service_class.code}.")
            return redirect("utilities:classes", slug)
    context = {
        "title": f"Rename class {service_class.code}",
        "lead": "The code stays, since your data and published rates refer to it.",
        "form": form,
        "cancel_url": reverse("utilities:classes", args=[slug]),
    }
    return render(request, "ui/form_page.html", context)


@allow(*classes.REMOVERS)
@form_methods
def remove(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    service_class = get_object_or_404(request.utility.service_classes, pk=pk)
    form = ClassRemovalForm(posted(request), service_class)
    if form.is_valid():
        with refusals_on(form):
            classes.remove_class(service_class=service_class, actor=request.user, reason=form.cleaned_data["reason"])
            messages.success(request, f"Removed class {service_class.code}.")
            return redirect("utilities:classes", slug)
    return render(request, "utilities/remove_class.html", {"title": f"Remove class {service_class}", "form": form})
