"""The inputs of tests/examples.py as the files that staff would upload."""

from calculations import mechanisms
from calculations.engine.months import Month
from calculations.inputs.services import import_files
from calculations.reading import Source, writing
from tests import cases
from tests.examples import EXAMPLES
from tests.tariff_setup import set_up_mechanism


def upload_datasets(utility, actor, inputs):
    for name, dataset in mechanisms.datasets().items():
        if inputs.get(name):
            source = Source(f"{name}.csv", writing.to_csv(cases.table(dataset, inputs[name])))
            import_files(utility=utility, actor=actor, dataset=dataset, sources=[source], mode="replace")


def set_up_example(utility, actor, name, **changes):
    """The mechanism with its example's parameters, classes and inputs, and no batch dates. Gives the period."""
    inputs = EXAMPLES[name]() | changes
    rows = cases.parameter_rows(inputs.get("parameters", {}))
    set_up_mechanism(utility, name, rows, classes=inputs.get("service_classes", ()), preset=False)
    upload_datasets(utility, actor, inputs)
    return Month.parse(inputs["period"])
