"""Whether a definition's table describes the parameter or dataset that it shares."""

from collections.abc import Iterator
from typing import Any

from calculations.definitions.faults import nearest
from calculations.definitions.model import ParameterTable
from calculations.engine import forms
from calculations.engine.datasets import Dataset
from calculations.engine.parameters import Form, Parameter

FORMS: dict[str, Form[Any]] = {
    "number": forms.NUMBER_OR_PERCENT,
    "text": forms.CODE,
    "month": forms.MONTH,
    "months": forms.MONTH_NUMBERS,
    "codes": forms.CLASSES,
}


def _kind_of(form: Form[Any]) -> str:
    """The kind of parameter that reads values as this form does, if there is one."""
    hint = form.hint if form.picks or form is forms.CODES else form.hint.removesuffix(", or none")
    if form.numeric or form.picks == "month" or hint.startswith(("a whole number", "a number")):
        return "number"
    return "text" if form.choices else next((kind for kind, own in FORMS.items() if own.hint == hint), "")


def parameter_misfits(table: ParameterTable, default: object, shared: Parameter[Any]) -> Iterator[str]:
    """A case folder knows only the definition's table, so that must mean the same as what it shares."""
    kind = _kind_of(shared.form)
    if kind != table.kind:
        yield (
            f'The shared parameter has kind = "{kind}".'
            if kind
            else "This parameter is of a kind that cannot be shared."
        )
    elif default != (None if shared.default is None else shared.parse(shared.default)):
        yield f"The shared parameter has {f'the default {shared.default}' if shared.default else 'no default'}."
    if bool(shared.key) != bool(table.by):
        yield f"The shared parameter has {f'a value for each {shared.key}' if shared.key else 'no keys'}."
    if table.unit and shared.unit and table.unit != shared.unit:
        yield f"The shared parameter is in {shared.unit}."


def dataset_misfits(own: Dataset, shared: Dataset) -> Iterator[str]:
    if shared.bulk or shared.customer_data or shared.partition != "month":
        yield "Only a monthly dataset with no customer data can be shared."
        return
    theirs = {column.name: column for column in shared.columns}
    for column in own.columns:
        other = theirs.get(column.name)
        if other is None:
            yield f"The shared dataset has no column {column.name}. {nearest(column.name, theirs)}"
        elif other.numeric != column.numeric or (other.optional and not column.optional):
            yield f'Its column {column.name} has kind = "{other.kind}"{" and is optional" if other.optional else ""}.'
        elif column.unit and other.unit and column.unit != other.unit:
            yield f"Its column {column.name} is in {other.unit}."
    if own.key and set(own.key) != set(shared.key):
        yield f"The shared dataset has {'the key ' + ', '.join(shared.key) if shared.key else 'no key'}."
