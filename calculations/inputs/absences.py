"""Regular suppliers, items and classes that a month lacks. A ledger adds up without them, so nothing else tells."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from django.db.models import Q

from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.months import Month
from calculations.engine.numbers import fixed
from calculations.inputs.flags import MONTHS_OF_HISTORY, MOST_FLAGS_A_MONTH
from calculations.inputs.profiles import WHOLE, Profile, summed_columns
from calculations.inputs.selectors import slices_in_force
from portal.utilities.models import Utility

# A line is regular if it was in this many of the last so many months. A short history needs it in every month.
REGULAR = ((3, 3), (5, 6))
FEWEST_MONTHS = 2

_NAMING_KINDS = (Kind.CODE, Kind.CHOICE, Kind.ACCOUNT, Kind.TEXT)

# Some of a row's labels, each with its column's place among those that name a line.
_Labels = frozenset[tuple[int, str]]


class _Seen(NamedTuple):
    name: str
    amount: Fraction


def absences_in(utility: Utility, wanted: Iterable[tuple[Dataset, Month]]) -> list[str]:
    """The regular lines that these months lack, as they are held now."""
    months = dict.fromkeys((dataset, month) for dataset, month in wanted if _naming(dataset))
    if not months:
        return []
    around = {str(each) for _, month in months for each in (month - MONTHS_OF_HISTORY).through(month)}
    slices = slices_in_force(utility, Q(dataset__in={dataset.name for dataset, _ in months}, partition__in=around))
    held: dict[str, dict[str, Profile]] = {}
    for name, partition, series in slices.values_list("dataset", "partition", "profile__series"):
        held.setdefault(name, {})[partition] = series or {}
    return [text for dataset, month in months for text in absent_lines(dataset, str(month), held.get(dataset.name, {}))]


def absent_lines(dataset: Dataset, partition: str, profiles: Mapping[str, Profile]) -> list[str]:
    """A sentence for each regular line that the month lacks, the largest first. `profiles` go by month."""
    # A month with too many series keeps only its total.
    if not _naming(dataset) or list(profiles.get(partition, {})) == [WHOLE]:
        return []
    month = Month.parse(partition)
    earlier = (profiles.get(str(month - back), {}) for back in range(1, MONTHS_OF_HISTORY + 1))
    history = [profile for profile in earlier if set(profile) - {WHOLE}]
    recent = {key for profile in history[:2] for key in profile}
    if len(history) < FEWEST_MONTHS or recent <= profiles.get(partition, {}).keys():
        return []
    now, past = _lines(dataset, profiles.get(partition, {})), [_lines(dataset, profile) for profile in history]
    absent = {labels for lines in past[:2] for labels in lines if labels not in now and _is_regular(labels, past)}
    texts = list(_sentences(dataset, _broadest(absent, past), past, history))
    if len(texts) > MOST_FLAGS_A_MONTH:
        texts[MOST_FLAGS_A_MONTH:] = [f"{len(texts) - MOST_FLAGS_A_MONTH:,} more regular lines are absent."]
    return [f"{dataset.title}, {month.label}: {text}" for text in texts]


def _naming(dataset: Dataset) -> list[Column]:
    """The columns of a profile's series, in its order. A gap in hourly data is refused by the calculation itself."""
    if dataset.bulk or not dataset.dated:
        return []
    return [c for c in dataset.columns if c.kind in _NAMING_KINDS and (dataset.ledger or c.name in dataset.key)]


def _lines(dataset: Dataset, profile: Profile) -> dict[_Labels, _Seen]:
    """The lines of a month: each series, and each label alone.

    A supplier is regular even if its charges are worded anew each month.
    """
    columns, lines = _naming(dataset), dict[_Labels, _Seen]()
    for key, series in profile.items():
        filled = [(place, part) for place, part in enumerate(key.split("\t")[: len(columns)]) if part]
        labels = [(place, " ".join(part.casefold().split())) for place, part in filled]
        spelled = series["label"].split(", ")
        spelled = spelled if len(spelled) == len(filled) else [part for _, part in filled]
        names = {frozenset(labels): series["label"]} if labels else {}
        for label, text in zip(labels, spelled, strict=True):
            names[frozenset([label])] = f"{columns[label[0]].words} {text}"
        for line, name in names.items():
            lines[line] = _Seen(name, _amount(dataset, series) + (lines[line].amount if line in lines else 0))
    return lines


def _amount(dataset: Dataset, series: Mapping[str, Mapping[str, str]]) -> Fraction:
    return sum((Fraction(series["totals"].get(column.name, 0)) for column in summed_columns(dataset)[:1]), Fraction())


def _is_regular(labels: _Labels, past: Sequence[Mapping[_Labels, _Seen]]) -> bool:
    return any(sum(labels in lines for lines in past[:last]) >= min(least, len(past)) for least, last in REGULAR)


def _broadest(absent: set[_Labels], past: Sequence[Mapping[_Labels, _Seen]]) -> list[_Labels]:
    """The absent lines, less those that another accounts for: a missing supplier takes its charges with it."""
    alone = sorted((labels for labels in absent if len(labels) == 1), key=sorted)
    named, covered = [], set[_Labels]()
    series = {labels for lines in past[:2] for labels in lines if len(labels) > 1}
    for labels in alone:
        its_own = {each for each in series if labels <= each} or {labels}
        if not its_own <= covered:
            named.append(labels)
            covered |= its_own
    return [*named, *sorted(absent - covered - set(alone), key=sorted)]


def _sentences(
    dataset: Dataset, absent: Sequence[_Labels], past: Sequence[Mapping[_Labels, _Seen]], history: Sequence[Profile]
) -> Iterator[str]:
    seen = {labels: [lines[labels] for lines in past if labels in lines] for labels in absent}
    amounts = {labels: sum(each.amount for each in seen[labels]) for labels in absent}
    sizes: dict[Any, Any] = {labels: abs(amount) for labels, amount in amounts.items()}
    whole = sum(_amount(dataset, profile[WHOLE]) for profile in history if WHOLE in profile)
    for labels in sorted(absent, key=sizes.__getitem__, reverse=True):
        times = len(seen[labels])
        text = f"{seen[labels][0].name} is absent. It was in {'each' if times == len(past) else times} "
        text += f"of the {len(past)} months held before"
        if whole and 1 <= (share := Fraction(100 * amounts[labels]) / whole) <= 100:
            text += f", with {fixed(share, 0)}% of the {summed_columns(dataset)[0].words}"
        yield f"{text}."
