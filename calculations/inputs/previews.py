"""What a plan would change, as plain data for the page and the API."""

from typing import Any

import polars as pl
from import_export.results import RowResult

from calculations.inputs.frames import PARTITION, partition_label
from calculations.inputs.plans import Plan, partitions_text
from calculations.inputs.profiles import WHOLE, Profile, profiles_of, summed_columns
from calculations.inputs.ranges import unlikely_values
from calculations.inputs.resources import RowResource

MOST_PARTITIONS_SHOWN = 36
_KINDS = {
    RowResult.IMPORT_TYPE_NEW: "added",
    RowResult.IMPORT_TYPE_UPDATE: "changed",
    RowResult.IMPORT_TYPE_DELETE: "removed",
}


def preview_of(plan: Plan) -> dict[str, Any]:
    dataset, change = plan.dataset, plan.change
    result = RowResource(dataset).dry_run(change)
    held_already = [name for name, piece in plan.slices.items() if piece.row_count] if dataset.ledger else []
    return {
        "basis": plan.basis,
        "covers": partitions_text(dataset, plan.scope),
        "summary": plan.summary if change.partitions else "",
        "counts": {"added": len(change.new), "changed": len(change.updated), "removed": len(change.removed)},
        "held_already": partitions_text(dataset, held_already) if held_already else "",
        "overlap": partitions_text(dataset, plan.overlap) if plan.overlap else "",
        "flags": [*plan.absences, *(flag["text"] for flag in plan.flags)],
        "doubts": list(plan.doubts),
        "unlikely": unlikely_values(plan),
        "partitions": _partitions(plan),
        "partitions_not_shown": max(0, len(plan.scope) - MOST_PARTITIONS_SHOWN),
        "rows": [{"kind": _KINDS[row.import_type], "cells": row.diff} for row in result.rows],
        "rows_not_shown": sum(result.totals.values()) - len(result.rows),
    }


def _partitions(plan: Plan) -> list[dict[str, Any]]:
    dataset, change = plan.dataset, plan.change
    held, new, updated, removed = map(_counts, (change.held, change.new, change.updated, change.removed))
    before = profiles_of(dataset, change.held) if dataset.ledger else {}
    after = {**before, **plan.profiles}
    summed = [column.name for column in summed_columns(dataset)]
    lacking = {name: piece.hours_lacking for name, piece in plan.slices.items()} | plan.hours_lacking
    changing = set(change.partitions)
    shown = sorted(plan.scope, key=lambda name: (name not in changing, name))[:MOST_PARTITIONS_SHOWN]
    return [
        {
            "label": partition_label(dataset, name),
            "held": held.get(name, 0),
            "added": new.get(name, 0),
            "changed": updated.get(name, 0),
            "removed": removed.get(name, 0),
            "hours_lacking": lacking.get(name, 0),
            "totals": [
                {"column": column, "before": _total(before, name, column), "after": _total(after, name, column)}
                for column in summed
            ],
        }
        for name in sorted(shown)
    ]


def _counts(frame: pl.DataFrame) -> dict[str, int]:
    return dict(frame.group_by(PARTITION).len().iter_rows())


def _total(profiles: dict[str, Profile], partition: str, column: str) -> str | None:
    return profiles[partition][WHOLE]["totals"].get(column) if partition in profiles else None
