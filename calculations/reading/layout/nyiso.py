"""NYISO's reports: the names of their columns, and how to tell the wrong report from the right one."""

import re
from collections.abc import Collection

from calculations.engine.datasets import Dataset
from calculations.reading.problems import Fault, ProblemKind

ZONES = (
    "CAPITL", "CENTRL", "DUNWOD", "GENESE", "H Q", "HUD VL", "LONGIL", "MHK VL",
    "MILLWD", "N.Y.C.", "NORTH", "NPX", "O H", "PJM", "WEST",
)  # fmt: skip
TIME_ZONE_NAMES = ("timezone", "easterndatehourtimezone", "tz")
_TIME, _ZONE = ("timestamp", "easterndatehour"), ("name", "zonename")
_NAMES: dict[str, dict[str, tuple[str, ...]]] = {
    "lbmp": {"time": _TIME, "zone": _ZONE, "lbmp": ("lbmpmwhr", "damzonallbmp")},
    "load": {"time": _TIME, "class": _ZONE, "load": ("integratedload",)},
}
_WANTED = {
    "lbmp": "Download the day-ahead zonal LBMP (files named damlbmp_zone).",
    "load": "Download the hourly integrated load (files named palIntegrated).",
}
_REAL_TIME = "real-time prices"
_FIVE_MINUTE = "five-minute load (pal)"
# What each report is called, the number that it is the right one for, and the names that give it away.
_REPORTS = (
    (_REAL_TIME, "", r"(?:rt[cd]?|twi|realtime)\w*lbmp\w*"),
    ("generator prices", "", r"damgenlbmp|generatorname"),
    ("zonal prices (LBMP)", "lbmp", r"lbmpmwhr|damzonallbmp"),
    ("hourly integrated load (palIntegrated)", "load", r"integratedload"),
    (_FIVE_MINUTE, "", r"load|rtdactualload"),
    ("load forecast (isolf)", "", r"capitl"),
    ("ancillary service prices", "", r"10minspinningreserve\w*"),
)
_TITLES = {
    r"rt[cd]?[_ ]?lbmp|real[-_ ]?time|(?<![a-z])rt[md]?(?![a-z])": _REAL_TIME,
    r"damlbmp_gen": "generator prices",
}


def _number(dataset: Dataset) -> str:
    return next((c.name for c in dataset.columns if c.name in _NAMES and dataset.partition == "time"), "")


def names_for(dataset: Dataset) -> dict[str, tuple[str, ...]]:
    """By column, the keys of NYISO's own names for it."""
    return _NAMES.get(_number(dataset), {})


def is_published(keys: Collection[str]) -> bool:
    return any(key.endswith("ptid") for key in keys)


def wrong_report(dataset: Dataset, keys: Collection[str], file: str, titles: Collection[str] = ()) -> Fault | None:
    """Judged by a header's keys, and by the file's name, sheet's name and titles where two reports share a header."""
    published = is_published(keys) or ("capitl" in keys and "timestamp" in keys)
    for title in map(str.casefold, [*file.split("/")[-2:], *titles]) if published or _number(dataset) == "lbmp" else ():
        for pattern, report in _TITLES.items():
            prices = _number(dataset) == "lbmp" or "lbmp" in title
            if prices and re.search(pattern, title) and not re.search(r"day.?ahead|\bnot\b|damlbmp_zone", title):
                return _looks_like(dataset, report)
    if not published:
        real_time = (
            _number(dataset) == "lbmp"
            and "lbmp" not in keys
            and not any(re.match("da", k) and "lbmp" in k for k in keys)
        )
        return (
            _looks_like(dataset, _REAL_TIME)
            if real_time and any(re.fullmatch(_REPORTS[0][2], k) for k in keys)
            else None
        )
    for report, number, pattern in _REPORTS:
        if any(re.fullmatch(pattern, key) for key in keys):
            return None if number and number == _number(dataset) else _looks_like(dataset, report)
    return None


def finer_than_hourly(dataset: Dataset, example: str) -> Fault | None:
    """The fault for a NYISO report whose times are finer than hourly, or None for other data.

    Real-time prices come under the day-ahead report's own column names. Only their times give them away.
    """
    if not (number := _number(dataset)):
        return None
    return _looks_like(dataset, f"{_REAL_TIME if number == 'lbmp' else _FIVE_MINUTE}, with times such as {example}")


def _looks_like(dataset: Dataset, report: str) -> Fault:
    right = _WANTED.get(_number(dataset), f"This place is for {dataset.name}: choose another file or dataset.")
    return Fault(ProblemKind.WRONG_REPORT, f"what looks like NYISO's {report}", right)
