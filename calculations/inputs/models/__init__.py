from calculations.inputs.models.attachments import AttachedRow, Attachment, Detachment
from calculations.inputs.models.uploads import Part, SavedAnswers, Upload
from calculations.inputs.models.versions import (
    Authorship,
    DatasetVersion,
    Mode,
    Original,
    Reversal,
    RowBatch,
    Slice,
    SliceProfile,
    StoredRow,
)

__all__ = [
    "AttachedRow",
    "Attachment",
    "Authorship",
    "DatasetVersion",
    "Detachment",
    "Mode",
    "Original",
    "Part",
    "Reversal",
    "RowBatch",
    "SavedAnswers",
    "Slice",
    "SliceProfile",
    "StoredRow",
    "Upload",
]
