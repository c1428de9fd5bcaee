"""A calculation's refusal, which knows where the cure lies."""

from portal.refusal import Refusal


class CaseRefusal(Refusal):
    """The case cannot be calculated. The attributes let a page link to what is missing or wrong."""

    def __init__(self, message: str, *, dataset: str = "", parameter: str = "", setup: str = "") -> None:
        super().__init__(message)
        self.dataset = dataset
        self.parameter = parameter
        self.setup = setup  # "batches" or "classes"
