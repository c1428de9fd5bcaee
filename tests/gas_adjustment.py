"""The Gas Adjustment Clause: last month's cost of gas, less the part that base rates recover."""

from collections.abc import Iterator
from datetime import date

from calculations.engine import forms
from calculations.engine.case import Case
from calculations.engine.citations import Assumption, Leaf
from calculations.engine.datasets import Column, Dataset, Kind, month_column
from calculations.engine.explanation import shown
from calculations.engine.expressions import step
from calculations.engine.figures import Figure, FigureKind, Result
from calculations.engine.mechanism import Mechanism, Need
from calculations.engine.parameters import Parameter
from calculations.engine.publication import Fact, FilingType, Publication, Rate, Usage, all_classes

LEAF = Leaf("Sample Gas", "PSC 1", "70", "Gas Adjustment Clause", revision=1, effective=date(2024, 1, 1))
CLAUSE, PER_THERM = LEAF.clause("Monthly adjustment"), "$/therm"
PLACES = Assumption("gac-places", "The adjustment is stated to five places.")

PURCHASES = Dataset(
    "gas_purchases",
    "Gas purchases",
    "What each supplier billed, one row an invoice.",
    (
        month_column("The month of delivery."),
        Column("amount", Kind.NUMBER, "A credit is negative.", example="52000.00", unit="$"),
        Column("therms", Kind.NUMBER, "The gas delivered.", example="100000", unit="therms", signed=False),
    ),
)
BASE_COST = Parameter("base_gas_cost", "Base cost of gas", forms.NOT_NEGATIVE, unit=PER_THERM)
GAC = FigureKind("gac", "Gas Adjustment", PER_THERM, "Average cost − base cost.", CLAUSE, assumed=PLACES)


def compute(case: Case) -> Iterator[Figure]:
    purchases = case.rows(PURCHASES, case.period - 1)
    per_therm = purchases.sum("amount") / purchases.sum("therms")
    average = step("Average cost", per_therm, unit=PER_THERM, cite=CLAUSE, id="average")
    yield GAC.of(average - case[BASE_COST], 5)


def publish(result: Result) -> Publication:
    rate = Rate(result.figure(GAC), GAC.title, all_classes(result.case), Usage("All therms", quantity="therms"))
    return Publication([rate], [Fact("Average cost of gas", shown(result.step("average")), PER_THERM)])


MECHANISM = Mechanism(
    name="gac",
    title="Gas Adjustment Clause",
    summary="Passes on the gap between last month's cost of gas and the base cost. The period is the billing month.",
    leaf=LEAF,
    filing=FilingType("gac", "Statement of Gas Adjustment", "GAC"),
    datasets=(PURCHASES,),
    parameters=(BASE_COST,),
    figures=(GAC,),
    assumptions=(PLACES,),
    needs=lambda period, parameters: [Need(PURCHASES, [period - 1])],
    compute=compute,
    publish=publish,
)
