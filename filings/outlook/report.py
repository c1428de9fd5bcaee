"""What a scenario came to, as plain text that is stored with it."""

from dataclasses import asdict, dataclass, field
from typing import Any

RATES, BALANCES, BILLS, THRESHOLDS, FIGURES = "Rates", "Balances", "Typical bills", "Thresholds", "Other figures"
SECTIONS = (RATES, BALANCES, BILLS, THRESHOLDS, FIGURES)


@dataclass
class Track:
    """One rate, balance or bill, by month. A month that is left out has none, or could not be worked out."""

    section: str
    title: str
    unit: str
    values: dict[str, str] = field(default_factory=dict)
    filed: list[str] = field(default_factory=list)  # the months whose value is that of a real statement
    band: str = ""  # a threshold, either side of zero

    @property
    def identity(self) -> tuple[str, str, str]:
        return self.section, self.title, self.unit


@dataclass
class Reached:
    """A cap or threshold. `month` is the first in which it is reached, and is empty if it never is."""

    title: str
    month: str
    text: str


@dataclass
class Problem:
    title: str
    months: list[str]
    cause: str
    dataset: str = ""
    parameter: str = ""


@dataclass
class Report:
    """What a scenario comes to, as it is stored. `assumed` has a sentence or two for each dataset, by its title."""

    tracks: list[Track] = field(default_factory=list)
    limits: list[Reached] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    assumed: list[tuple[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def track(self, section: str, title: str, unit: str) -> Track:
        """The one of that name, which is begun if there is none."""
        found = next((each for each in self.tracks if each.identity == (section, title, unit)), None)
        if found is None:
            self.tracks.append(found := Track(section, title, unit))
        return found

    def as_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def of(cls, stored: dict[str, Any]) -> "Report":
        kinds = {"tracks": Track, "limits": Reached, "problems": Problem}
        return cls(**stored | {name: [kind(**each) for each in stored.get(name, ())] for name, kind in kinds.items()})
