"""The page that stands in for the PDF of a past statement that came without one."""

from datetime import date

from calculations.engine.months import long_date
from filings.documents.pages import SAMPLE_MARK, render_pages
from filings.documents.type_setting import CELL, HEADING, TITLE, text
from filings.history.past import PastStatement, month_of, rate_title, title_of
from portal.codes import bare_class
from portal.utilities.models import Utility


def render_record(utility: Utility, past: PastStatement) -> bytes:
    title = f"Record of {title_of(past)}"
    submission = f", Submission ID {past['submission_id']}" * bool(past["submission_id"])
    body = [text(title, TITLE), text(f"For {month_of(past).label}. Filed on {_day(past['filed_on'])}{submission}.")]
    for section in past["sections"]:
        body.append(text(f"{section['title']}, {_day(section['starts'])} to {_day(section['ends'])}", HEADING))
        for rate in section["publication"]["rates"]:
            payers = f"SC {', '.join(map(bare_class, rate['service_classes']))}. {rate['usage']['description']}"
            body.append(text(f"{rate_title(rate)}: {rate['value']} {rate['unit']}. {payers}."))
    return render_pages(
        body,
        head=text(utility.name, CELL),
        foot=text("This is not the statement that was filed. It records what was entered into Rateleaf from it.", CELL),
        watermark=[SAMPLE_MARK] if utility.is_sample else [],
        title=title,
        author=utility.name,
    )


def _day(day: str) -> str:
    return long_date(date.fromisoformat(day))
