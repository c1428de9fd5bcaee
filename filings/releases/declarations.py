"""What pages and routes need to know of a released mechanism, all read from its declaration."""

from collections.abc import Iterable, Sequence

from calculations.engine.figures import FigureKind
from calculations.engine.mechanism import Mechanism

HOUR = "hour"
_FIELD_NAMES = {"class": "service_class"}  # as the rates route spells it


def released(among: Iterable[Mechanism]) -> list[Mechanism]:
    return [mechanism for mechanism in among if not mechanism.filing.filed]


def daily(among: Iterable[Mechanism]) -> list[Mechanism]:
    return [mechanism for mechanism in among if mechanism.filing.daily]


def kinds_of(mechanism: Mechanism, *, hourly: bool) -> list[FigureKind]:
    return [kind for kind in mechanism.figures if (kind.key.split("/")[-1] == HOUR) == hourly]


def price_kind(mechanism: Mechanism) -> FigureKind:
    """The one hourly figure of a mechanism that is released daily."""
    (kind,) = kinds_of(mechanism, hourly=True)
    return kind


def key_fields(kind: FigureKind) -> list[str]:
    """The names of a key's parts, the hour aside."""
    return [_FIELD_NAMES.get(part, part) for part in kind.key.split("/") if part and part != HOUR]


def key_parts(key: str, fields: Sequence[str]) -> dict[str, str]:
    """A figure's key split into its fields.

    A class or an account may itself hold a slash. It is the last part but one, or else the only one.
    """
    if len(fields) < 2:
        return dict.fromkeys(fields, key)
    *leading, rest = key.split("/", len(fields) - 2)
    return dict(zip(fields, [*leading, *rest.rsplit("/", 1)], strict=True))


def in_words(field: str) -> str:
    return field.replace("_", " ")
