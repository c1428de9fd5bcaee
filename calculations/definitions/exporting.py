"""Turning the portal's case of a definition into one that `calculate` can replay from a folder."""

from dataclasses import replace

from calculations.definitions.compiler import DEFINITION_FILE, DefinedMechanism, compile_definition
from calculations.engine.case import Case
from calculations.engine.tables import Table
from calculations.mechanisms.common.market import TARIFF_HOLIDAYS
from calculations.reading.folders import case_files


def plain_case(mechanism: DefinedMechanism, case: Case) -> tuple[DefinedMechanism, Case]:
    """The same definition and inputs, under the plain names that its formulas use."""
    plain = compile_definition(mechanism.definition)
    stored, declared = mechanism.program.declared, plain.program.declared
    tables = []
    for name, dataset in declared.datasets.items():
        if stored.datasets[name].name in case.tables:
            labels, rows = [column.name for column in dataset.columns], case.table(stored.datasets[name]).rows
            tables.append(Table(dataset, [replace(row, values={each: row[each] for each in labels}) for row in rows]))
    names = {parameter.name: name for name, parameter in stored.parameters.items()}
    names[TARIFF_HOLIDAYS.name] = TARIFF_HOLIDAYS.name
    parameters = [row._replace(name=names[row.name]) for row in case.parameters.rows if row.name in names]
    classes, batches = case.service_classes, case.batches
    return plain, Case(case.period, tables, parameters, service_classes=classes, batches=batches, notes=case.notes)


def definition_case_files(mechanism: DefinedMechanism, case: Case) -> dict[str, bytes]:
    """The files of a case folder that carries its definition."""
    return case_files(*plain_case(mechanism, case)) | {DEFINITION_FILE: mechanism.definition.text.encode()}
