"""The one reader: files as staff save them, to typed tables that remember file, sheet and row."""

from calculations.reading.options import NeedsAnswers, Question, QuestionKind, ReadOptions
from calculations.reading.parameter_rows import PARAMETERS, read_parameters
from calculations.reading.problems import Problem, ProblemKind, Unreadable
from calculations.reading.reader import Reading, column_names, read_dataset, read_frame, recognise
from calculations.reading.sources import Source
from calculations.reading.tally import Tally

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
    "Tally",
    "Unreadable",
    "column_names",
    "read_dataset",
    "read_frame",
    "read_parameters",
    "recognise",
]
