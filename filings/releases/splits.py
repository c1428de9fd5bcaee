"""A month that is released whole, as tables: a row for each key, and a row for each key's hour."""

from collections.abc import Iterator

import polars as pl

from calculations.engine.hours import hour_label
from calculations.engine.mechanism import Mechanism
from calculations.runs.hourly import stored_hourly
from filings.releases.declarations import HOUR, key_fields, key_parts, kinds_of
from filings.statements.models import Statement

Row = dict[str, str | None]


def subject_of(mechanism: Mechanism) -> str:
    """Whose figures they are, such as `account`: the first part of every key."""
    return key_fields(mechanism.figures[0])[0]


def columns(mechanism: Mechanism, *, hourly: bool) -> list[str]:
    kinds = kinds_of(mechanism, hourly=hourly)
    return [*key_fields(kinds[0]), *([HOUR] if hourly else []), *(kind.name for kind in kinds)]


class Split:
    """An approved run's figures, for everyone or for one `subject`."""

    def __init__(self, mechanism: Mechanism, approval: Statement, subject: str = "") -> None:
        self.mechanism, self.subject = mechanism, subject
        self.run = next(run for run in approval.filing.current_runs if run.mechanism == mechanism.name)

    def rows(self) -> list[Row]:
        kinds = kinds_of(self.mechanism, hourly=False)
        fields, by_key = key_fields(kinds[0]), dict[str, Row]()
        for figure in self.run.outcome.figures:
            if figure["key"] not in by_key:
                by_key[figure["key"]] = {**key_parts(figure["key"], fields), **dict.fromkeys(k.name for k in kinds)}
            by_key[figure["key"]][figure["name"]] = figure["value"]
        return [row for row in by_key.values() if self.subject in ("", row[fields[0]])]

    def hourly_subjects(self) -> set[str]:
        return set(stored_hourly(self.run.outcome)["key"].unique())

    def hourly_rows(self, skipping: int = 0) -> Iterator[Row]:
        hourly = stored_hourly(self.run.outcome)
        if self.subject:
            hourly = hourly.filter(pl.col("key") == self.subject)
        if hourly.is_empty():
            return
        names = [kind.name for kind in kinds_of(self.mechanism, hourly=True)]
        wide = hourly.pivot("name", index=["key", HOUR], values="value").sort("key", HOUR).slice(skipping)
        field = subject_of(self.mechanism)
        for key, hour, *values in wide.select("key", HOUR, *names).iter_rows():
            yield {field: key, HOUR: hour_label(hour), **dict(zip(names, values, strict=True))}
