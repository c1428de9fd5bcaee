"""What must be asked before rows are set against those held, lest an amount count twice or outstay its file.

A doubt has the shape of a reader's question, and its `answer` once it has one. It holds for one upload alone.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from calculations.engine.datasets import Dataset
from calculations.engine.tables import FILE, Origin
from calculations.inputs import frames, merging
from calculations.inputs.frames import PARTITION, SHEET
from calculations.inputs.models import Mode
from calculations.inputs.wording import partitions_text, row_text
from portal.audit.digests import digest_of

PREFIX = "upload:"
REPEATS, LACKING = f"{PREFIX}repeats", f"{PREFIX}lacking"
ALL, ONCE, KEEP, REMOVE = "all", "once", "keep", "remove"
MOST_NAMED = 3

_SOURCE, _LINE = "_source", "_line"


@dataclass
class Doubts:
    """The doubts about one upload. A program is asked only where an amount would very likely count twice."""

    decisions: Mapping[str, str] = field(default_factory=dict)
    attended: bool = False
    raised: list[dict[str, Any]] = field(default_factory=list)

    def ask(self, name: str, text: str, choices: Mapping[str, str]) -> str:
        """The answer, or nothing while there is none."""
        answer = self.decisions.get(name, "")
        answer = answer if answer in choices else ""
        question = {"id": name, "kind": "rows", "text": text, "suggestion": "", "file": ""}
        self.raised.append(question | {"choices": list(choices.items()), "answer": answer})
        return answer


def without_copies(dataset: Dataset, incoming: pl.DataFrame, doubts: Doubts) -> pl.DataFrame:
    """A ledger's rows, less those of any file that is said to be an earlier copy of another in the upload."""
    places = [name for name in (FILE, SHEET) if name in incoming.columns]
    sources = incoming.select(places).unique(maintain_order=True).with_row_index(_SOURCE)
    if len(sources) < 2:
        return incoming
    names = [str(Origin(source[FILE], sheet=source.get(SHEET, ""))) for source in sources.to_dicts()]
    rows = incoming.join(sources, on=places, nulls_equal=True, maintain_order="left")
    for group in _lookalikes(dataset, rows, doubts.attended):
        theirs = rows.filter(pl.col(_SOURCE).is_in(group)).select(PARTITION, _SOURCE).unique()
        months = theirs.filter(pl.len().over(PARTITION) > 1)[PARTITION].unique().to_list()
        choices = {names[source]: f"Use only {names[source]}: it is the right copy" for source in group}
        text = (
            f"{_some([names[source] for source in group])} hold the same lines for "
            f"{partitions_text(dataset, months)}. Is one a mended copy of another?"
        )
        name = f"{PREFIX}copies:{digest_of(list(choices))[:12]}"
        answer = doubts.ask(name, text, choices | {ALL: "No. Add them up: they are separate amounts"})
        if answer not in ("", ALL):
            right = names.index(answer)
            covered = theirs.filter(pl.col(_SOURCE) == right)[PARTITION].implode()
            rows = rows.filter(~(pl.col(_SOURCE).is_in([*{*group} - {right}]) & pl.col(PARTITION).is_in(covered)))
    return rows.drop(_SOURCE)


def _lookalikes(dataset: Dataset, rows: pl.DataFrame, attended: bool) -> list[list[int]]:
    """Groups of files that have, in some month, half of a file's rows in common. For a person, half of its lines."""
    columns = merging.line_columns(dataset) if attended else dataset.columns
    lines = pl.struct(frames.comparable(column, rows) for column in columns).hash().alias(_LINE)
    found = rows.select(PARTITION, _SOURCE, lines).unique().with_columns(size=pl.len().over(PARTITION, _SOURCE))
    found = found.with_columns(first=pl.col(_SOURCE).min().over(_LINE), least=pl.col("size").min().over(_LINE))
    shared = found.filter(pl.col(_SOURCE) != pl.col("first")).group_by(PARTITION, _SOURCE, "first")
    alike = shared.agg(alike=pl.len() * 2 >= pl.col("least").min()).filter("alike")
    groups: list[set[int]] = []
    for pair in map(set, alike.select(_SOURCE, "first").unique().iter_rows()):
        groups = [*(group for group in groups if not group & pair), pair.union(*(g for g in groups if g & pair))]
    return sorted(map(sorted, groups))


def rows_to_add(dataset: Dataset, held: pl.DataFrame, new: pl.DataFrame, doubts: Doubts) -> pl.DataFrame:
    """The rows that an upload adds to a ledger, less those already held if they are said to count once."""
    if held.is_empty() or new.is_empty():
        return new
    repeats = merging.pairs_of(dataset.columns, held, new).second
    months = new[PARTITION].gather(repeats).unique()
    rivals = min(rows[PARTITION].is_in(months.implode()).sum() for rows in (held, new))
    if repeats.is_empty() or (not doubts.attended and len(repeats) * 2 < rivals):
        return new
    text = (
        f"{_count(len(repeats))} of this upload {'is' if len(repeats) == 1 else 'are'} already held for "
        f"{partitions_text(dataset, months.to_list())}: {_examples(dataset, new[repeats])}. What is this upload?"
    )
    choices = {
        Mode.REPLACE.value: "A corrected copy: replace the rows held for its months",
        ONCE: "More rows: add only those that are not held yet",
        ALL: "Separate amounts: add them all, so that the equal rows count twice",
    }
    return new if doubts.ask(REPEATS, text, choices) == ALL else merging.without(new, repeats)


def partitions_passed_over(dataset: Dataset, scope: Collection[str], held: Collection[str]) -> set[str]:
    """Held partitions that an upload has no row for, though it seems to be an export that would have had them."""
    others = {*held} - {*scope}
    if {*scope} <= {*held} and len(scope) > len(others):
        return others
    return {name for name in others if dataset.dated and min(scope) < name < max(scope)}


def rows_to_go(
    dataset: Dataset, held: pl.DataFrame, incoming: pl.DataFrame, settled: Collection[str], doubts: Doubts
) -> pl.Series:
    """The positions of held rows that an edited export lacks, if they are said to go. `settled` months are left out."""
    same = merging.pairs_of(dataset.columns if dataset.ledger else merging.line_columns(dataset), held, incoming).first
    fresh_months = {*incoming[PARTITION].unique()} - {*held[PARTITION].gather(same).unique()}
    lacking = merging.without(held.with_row_index(_LINE), same)
    lacking = lacking.filter(~pl.col(PARTITION).is_in([*settled, *fresh_months]))
    if same.is_empty() or lacking.is_empty():
        return same.clear()
    text = (
        f"This upload repeats rows that are held, but lacks {_count(len(lacking))} of "
        f"{partitions_text(dataset, lacking[PARTITION].unique().to_list())}: {_examples(dataset, lacking)}. "
        f"Should {'it' if len(lacking) == 1 else 'they'} go?"
    )
    choices = {REMOVE: "Yes. Remove what the upload lacks", KEEP: "No. Keep what it lacks"}
    return lacking[_LINE] if doubts.ask(LACKING, text, choices) == REMOVE else same.clear()


def _examples(dataset: Dataset, rows: pl.DataFrame) -> str:
    def named() -> Iterator[str]:
        yield from (row_text(dataset, row) for row in rows.head(MOST_NAMED).to_dicts())
        if len(rows) > MOST_NAMED:
            yield f"and {len(rows) - MOST_NAMED:,} more"

    return "; ".join(named())


def _some(names: list[str]) -> str:
    shown = names if len(names) <= MOST_NAMED + 1 else [*names[:MOST_NAMED], f"{len(names) - MOST_NAMED:,} more"]
    return f"{', '.join(shown[:-1])} and {shown[-1]}"


def _count(rows: int) -> str:
    return f"{rows:,} row{'s' * (rows != 1)}"
