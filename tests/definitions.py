"""Definitions and cases for tests, written briefly."""

from datetime import date

from calculations.definitions import compile_definition, example_case, read_definition
from calculations.definitions.model import ExampleTable
from calculations.engine.figures import figure_label
from calculations.engine.history import Filed
from calculations.engine.months import Month
from calculations.engine.publication import EffectiveSpan
from calculations.engine.tables import Origin

HEAD = 'format = 1\nname = "rider"\ntitle = "Rider"\n'

# A cost that is capped, with the rest deferred, and shared between classes.
CAPPED = """
keys.class = "share"
parameters.share = { by = "class" }
parameters.cap = { unit = "$" }
datasets.costs.columns = { item = { kind = "text", optional = true }, amount = { unit = "$" } }
datasets.sales = { key = ["month", "class"], columns = { class = { kind = "code" }, kwh = { unit = "kWh" } } }
steps.due = { formula = "costs.amount[M-1] + FILED(deferred[M-1])", unit = "$" }
steps.amount = { formula = "IF(ABS(due) > cap, MAX(-cap, MIN(cap, due)), due)", unit = "$", places = 2 }
steps.deferred = { formula = "due - amount", unit = "$", places = 2 }
steps.rate = { formula = "amount * share / sales.kwh", unit = "$/kWh", by = "class", places = 5 }
"""
CAPPED_INPUTS = {
    "parameters": {"cap": "1000", "share": {"SC1": "75%", "SC2": "25%"}},
    "costs": "month,amount\n2025-02,700",
    "sales": "month,class,kwh\n2025-03,SC1,10000\n2025-03,SC2,5000",
    "filed": "month,figure,value\n2025-02,deferred,100",
}


def compiled(tables, **options):
    return compile_definition(read_definition(HEAD + tables), **options)


def case_for(mechanism, period="2025-03", parameters=None, classes=(), **rows):
    case = example_case(mechanism, ExampleTable(period=period, parameters=parameters or {}, rows=rows))
    case.service_classes = tuple(classes)
    return case


def calculated(tables, **inputs):
    mechanism = compiled(tables)
    return mechanism.calculate(case_for(mechanism, **inputs))


def figures_of(result):
    return {figure_label(figure.kind.name, figure.key): figure.text for figure in result.figures}


class FiledRuns:
    """A history, from (mechanism, period, {(figure, key): value}) in the order of filing."""

    def __init__(self, *runs):
        self.runs = runs

    def filed(self, mechanism):
        term = EffectiveSpan(date.min, date.max)
        return [
            Filed(Month.parse(period), figures, term, Origin(f"Statement for {period}"), lambda: None)
            for name, period, figures in self.runs
            if name == mechanism
        ]


def account_text():
    """A balance for each class that earns interest, and is collected over the next month's sales."""
    return """
keys.class = "share"
parameters.share = { by = "class" }
parameters.interest_rate = {}
datasets.costs.columns.amount = { unit = "$" }
datasets.billing.key = ["month", "class"]
datasets.billing.columns = { class = { kind = "code" }, revenue = { unit = "$" }, kwh = { unit = "kWh" } }
steps.rate = { formula = "balance.closing[M-1] / billing.kwh[M-1]", unit = "$/kWh", by = "class", places = 6 }

[accounts.balance]
by = "class"
owed = "costs.amount * share"
billed = "billing.revenue"
interest = "(balance.opening + (balance.owed - balance.billed) / 2) * interest_rate / 12"
"""


def account_inputs(months, classes):
    span, codes = [Month(2000, 1) + count for count in range(months)], [f"C{number}" for number in range(classes)]
    billing = (
        f"{month},{code},{2000 + (7 * m + 13 * c) % 90}.{(m + c) % 100:02d},{500000 + 11 * m + c}"
        for m, month in enumerate(span)
        for c, code in enumerate(codes)
    )
    return {
        "period": str(span[-1] + 1),
        "parameters": {"interest_rate": "4.35%", "share": dict.fromkeys(codes, "0.0203")},
        "costs": "\n".join(["month,amount", *(f"{month},{100000 + 17 * m}.31" for m, month in enumerate(span))]),
        "billing": "\n".join(["month,class,revenue,kwh", *billing]),
        "opening_balances": "\n".join(["month,account,key,balance", *(f"2000-01,balance,{c},-15.25" for c in codes)]),
    }
