"""Definitions: tariff clauses written as data, which compile to mechanisms. docs/language.md is the reference."""

from calculations.definitions.compiler import DEFINITION_FILE, DefinedMechanism, compile_definition, mechanism_in
from calculations.definitions.declarations import stored_name
from calculations.definitions.faults import DefinitionRefusal, Fault
from calculations.definitions.model import Definition
from calculations.definitions.reading import read_definition

__all__ = [
    "DEFINITION_FILE",
    "DefinedMechanism",
    "Definition",
    "DefinitionRefusal",
    "Fault",
    "compile_definition",
    "mechanism_in",
    "read_definition",
    "stored_name",
]
