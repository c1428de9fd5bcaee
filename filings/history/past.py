"""A past statement as plain data, between its sheet and the record."""

from datetime import date
from typing import Any, NotRequired, TypedDict

from calculations.engine.months import Month


class Section(TypedDict):
    """One mechanism's part, in the shapes that a run's outcome has. Dates are text."""

    mechanism: str
    title: str
    figures: list[dict[str, str]]
    publication: dict[str, Any]
    starts: str
    ends: str
    notice_days: int


class PastStatement(TypedDict):
    kind: str
    series: str
    period: str
    number: int
    filed_on: str
    submission_id: str
    pdf: int | None  # a stored file's id
    pdf_sha256: str
    origin: str
    sections: list[Section]
    replaces: NotRequired[list[int]]  # entered filings that it puts right
    was: NotRequired[list[str]]  # what those say, in words


def title_of(past: PastStatement) -> str:
    return f"{past['series']} Statement No. {past['number']}"


def month_of(past: PastStatement) -> Month:
    return Month.parse(past["period"])


def days_of(past: PastStatement) -> tuple[date, date]:
    """A past statement's first day, for either kind of bill, and its last."""
    sections = past["sections"]
    starts = (day for each in sections for day in [each["starts"], *each["publication"].get("batch_term", [])[:1]])
    return date.fromisoformat(min(starts)), date.fromisoformat(max(each["ends"] for each in sections))


def rates_of(past: PastStatement) -> list[dict[str, Any]]:
    return [rate for section in past["sections"] for rate in section["publication"]["rates"]]


def rate_title(rate: dict[str, Any]) -> str:
    return ", ".join(filter(None, [rate["title"], rate["key"]]))
