from calculations.inputs.models.uploads import Part, SavedAnswers, Upload
from calculations.inputs.models.versions import (
    Authorship,
    DatasetVersion,
    Mode,
    Original,
    RowBatch,
    Slice,
    SliceProfile,
    StoredRow,
)

__all__ = [
    "Authorship",
    "DatasetVersion",
    "Mode",
    "Original",
    "Part",
    "RowBatch",
    "SavedAnswers",
    "Slice",
    "SliceProfile",
    "StoredRow",
    "Upload",
]
