"""A set of mechanisms that are used together."""

from abc import ABC, abstractmethod
from typing import Any

from calculations.engine.datasets import Dataset
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.parameters import Parameter
from calculations.engine.publication import FilingType
from portal.refusal import Refusal


class Catalog(ABC):
    """Mechanisms by name, with the datasets, statement types and parameters that they declare."""

    @abstractmethod
    def names(self) -> list[str]: ...

    @abstractmethod
    def get(self, name: str, period: Month | None = None) -> Mechanism:
        """The mechanism as it governs `period`, or its latest form if none is given. An unknown name is refused."""

    def revision(self, name: str, number: int) -> Mechanism:
        """One revision of a mechanism's formula, today's or a superseded one, for replaying what it calculated."""
        latest = self.get(name)
        if latest.revision != number:
            raise Refusal(
                f"This Rateleaf has no revision {number} of the formula for the {latest.title}. Its latest is "
                f"revision {latest.revision}: upgrade Rateleaf to replay a later one."
            )
        return latest

    def every(self) -> list[Mechanism]:
        return [self.get(name) for name in self.names()]

    def datasets(self) -> dict[str, Dataset]:
        return {dataset.name: dataset for mechanism in self.every() for dataset in mechanism.datasets}

    def datasets_read_by(self, name: str) -> list[Dataset]:
        """What one mechanism reads under any of its revisions, each as uploads must give it."""
        return list(self.get(name).datasets)

    def filing_types(self) -> dict[str, FilingType]:
        return {mechanism.filing.code: mechanism.filing for mechanism in self.every()}

    def parameters(self) -> list[Parameter[Any]]:
        """Every parameter. Two may share a name, where one is keyed and the other is not."""
        return list(dict.fromkeys(parameter for mechanism in self.every() for parameter in mechanism.all_parameters))
