"""How forms are laid out, and how a service's refusal reaches one."""

from collections.abc import Iterator
from contextlib import contextmanager

from django import forms
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest, QueryDict
from django.views.decorators.http import require_http_methods

from portal.outages import DiskFull
from portal.refusal import Refusal

form_methods = require_http_methods(["GET", "HEAD", "POST"])


class Renderer(TemplatesSetting):
    form_template_name = "ui/form.html"
    field_template_name = "ui/field.html"


@contextmanager
def refusals_on(form: forms.BaseForm) -> Iterator[None]:
    """Show a refusal above the form, so that what was typed is not lost. The view goes on after the block."""
    try:
        yield
    except DiskFull:
        raise
    except Refusal as refusal:
        form.add_error(None, str(refusal))


def posted(request: HttpRequest) -> QueryDict | None:
    """What to bind a form to. Unlike `request.POST or None`, an empty POST still gets its errors."""
    return request.POST if request.method == "POST" else None
