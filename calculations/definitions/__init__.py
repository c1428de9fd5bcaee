"""Definitions: tariff clauses written as data, which compile to mechanisms. docs/language.md is the reference."""

from calculations.definitions.compiler import DEFINITION_FILE, DefinedMechanism, compile_definition, mechanism_in
from calculations.definitions.declarations import stored_name
from calculations.definitions.editing import Completion, Preview, completions, preview
from calculations.definitions.examples import ExampleOutcome, draft_example_case, example_case, run_examples
from calculations.definitions.exporting import definition_case_files, plain_case
from calculations.definitions.faults import DefinitionRefusal, Fault
from calculations.definitions.model import Definition
from calculations.definitions.readiness import lacks
from calculations.definitions.reading import read_definition

__all__ = [
    "DEFINITION_FILE",
    "Completion",
    "DefinedMechanism",
    "Definition",
    "DefinitionRefusal",
    "ExampleOutcome",
    "Fault",
    "Preview",
    "compile_definition",
    "completions",
    "definition_case_files",
    "draft_example_case",
    "example_case",
    "lacks",
    "mechanism_in",
    "plain_case",
    "preview",
    "read_definition",
    "run_examples",
    "stored_name",
]
