"""Released prices as rows, one for each hour and series."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from calculations.engine.hours import hour_label
from calculations.engine.mechanism import Mechanism
from calculations.engine.parameters import natural_order
from filings.releases.declarations import key_fields, key_parts, price_kind
from filings.releases.models import Release
from portal.clock import NEW_YORK
from portal.codes import code_key


def columns(mechanism: Mechanism) -> list[str]:
    return ["hour", *key_fields(price_kind(mechanism)), "value", "unit", "release", "released_at"]


def keys_in(releases: Iterable[Release]) -> list[str]:
    return sorted(sorted({key for release in releases for key in release.prices}), key=natural_order)


def matching(mechanism: Mechanism, keys: Iterable[str], wanted: Mapping[str, str]) -> dict[str, dict[str, str]]:
    """The keys that have these parts, each with all of its parts."""
    fields = key_fields(price_kind(mechanism))
    split = {key: key_parts(key, fields) for key in keys}
    return {
        key: parts
        for key, parts in split.items()
        if all(code_key(parts[field]) == code_key(code) for field, code in wanted.items())
    }


def rows(mechanism: Mechanism, release: Release, wanted: Mapping[str, str]) -> Iterator[dict[str, Any]]:
    series, unit = matching(mechanism, keys_in([release]), wanted), price_kind(mechanism).unit
    source = {"release": release.pk, "released_at": release.released_at.astimezone(NEW_YORK).isoformat()}
    for index, hour in enumerate(release.hours):
        for key, parts in series.items():
            yield {"hour": hour_label(hour), **parts, "value": release.prices[key][index], "unit": unit, **source}
