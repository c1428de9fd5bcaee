from calculations.tariffs.models.changes import (
    KINDS,
    AnyChange,
    BatchChange,
    Change,
    ChangeQuerySet,
    Decision,
    DefinitionChange,
    ParameterChange,
    RevisionChange,
    Verdict,
)
from calculations.tariffs.models.leaves import Confirmation, EnabledMechanism, Leaf, LeafRevision

__all__ = [
    "KINDS",
    "AnyChange",
    "BatchChange",
    "Change",
    "ChangeQuerySet",
    "Confirmation",
    "Decision",
    "DefinitionChange",
    "EnabledMechanism",
    "Leaf",
    "LeafRevision",
    "ParameterChange",
    "RevisionChange",
    "Verdict",
]
