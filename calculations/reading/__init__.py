"""The one reader: files as staff save them, to typed tables that remember file, sheet and row."""

from calculations.reading.options import NeedsAnswers, Question, QuestionKind, ReadOptions
from calculations.reading.parameter_rows import PARAMETERS, read_parameters
from calculations.reading.problems import Problem, ProblemKind, Unreadable
from calculations.reading.reader import Reading, read_dataset, read_frame, recognise
from calculations.reading.sources import Source

__all__ = [
    "PARAMETERS",
    "NeedsAnswers",
    "Problem",
    "ProblemKind",
    "Question",
    "QuestionKind",
    "ReadOptions",
    "Reading",
    "Source",
    "Unreadable",
    "read_dataset",
    "read_frame",
    "read_parameters",
    "recognise",
]
