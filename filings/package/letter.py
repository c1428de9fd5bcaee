"""The letter of transmittal that 16 NYCRR 720-2.1 asks for. It is drawn only from what the approval fixed."""

from collections.abc import Iterator

from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable, KeepTogether, Spacer

from calculations.engine.months import long_date
from filings.documents.pages import SAMPLE_MARK, render_pages
from filings.documents.type_setting import BODY, BOLD, CELL, TITLE, text
from filings.statements.content import effective_dates
from filings.statements.corrections import overcollection_text
from filings.statements.models import Statement, Status
from portal import clock
from portal.audit.selectors import ChainHead, entries_about

ADDRESS = (
    "Secretary",
    "New York State Public Service Commission",
    "3 Empire State Plaza",
    "Albany, New York 12223-1350",
)
PROSE = ParagraphStyle("prose", BODY, fontSize=11, leading=14.5, spaceAfter=10)
LINE = ParagraphStyle("line", PROSE, spaceAfter=0)
SUBJECT = ParagraphStyle("subject", PROSE, fontName=BOLD.fontName)
INSET = ParagraphStyle("inset", LINE, leftIndent=36)
SMALL_PRINT = ParagraphStyle("small-print", CELL, fontSize=7, leading=9)


def render_letter(statement: Statement) -> bytes:
    content = statement.content
    approval = entries_about(statement.filing).get(action="filing.approved")
    head = ChainHead(statement.utility.slug, approval.sequence, approval.hash)
    void = statement.filing.status == Status.WITHDRAWN
    return render_pages(
        _body(statement),
        head=text(content["company"], TITLE),
        foot=text(f"Record of approval: {head}", SMALL_PRINT),
        watermark=[*([SAMPLE_MARK] if content["sample"] else []), *(["VOID"] if void else [])],
        title=f"Letter of transmittal, {statement}",
        author=content["company"],
    )


def _body(statement: Statement) -> Iterator[Flowable]:
    content, filing = statement.content, statement.filing
    yield Spacer(0, 18)
    yield text(long_date(filing.really_filed_on or clock.new_york_date(statement.approved_at)), PROSE)
    body, address = content.get("filed_with"), content.get("address", ADDRESS)
    if not body:
        yield text("By the Electronic Tariff System", PROSE)
    yield from (text(line, LINE) for line in address)
    yield Spacer(0, 14)
    yield text(f"Re: {content['schedule']}, {statement}", SUBJECT)
    yield text("To whom it may concern:" if body else "Dear Secretary:", PROSE)
    yield text(f"{content['company']} transmits this statement for filing with {body or 'the Commission'}:", PROSE)
    effective = [f"Effective {start}" for start in effective_dates(content)]
    yield from (text(line, INSET) for line in (f"{statement} to {content['schedule']}", content["title"], *effective))
    yield Spacer(0, 10)
    yield from (text(paragraph, PROSE) for paragraph in _purpose(statement))
    signature = [text(line, LINE) for line in ("_" * 36, *content["officer"])]
    closing = [text("Respectfully submitted,", PROSE), Spacer(0, 22), *signature, Spacer(0, 14)]
    yield KeepTogether([*closing, text(f"Enclosure: {statement}", LINE)])


def _purpose(statement: Statement) -> Iterator[str]:
    content, filing = statement.content, statement.filing
    charges = [each["title"] + (f" (under {each['leaf']})" if each["leaf"] else "") for each in content["sections"]]
    listed = " and the ".join(filter(None, [", the ".join(charges[:-1]), charges[-1]]))
    basis_shown = ", its basis" if any(each["facts"] for each in content["sections"]) else ""
    codes = [code for code, _ in content["classes"]]
    yield (
        f"It sets out the {listed} for Service Classification No{'s' * (len(codes) > 1)}. {', '.join(codes)}. "
        f"The statement shows each rate{basis_shown} and the days on which it applies."
    )
    if content["corrects"]:
        correction = f"It corrects {content['corrects']}, for this reason: {filing.reason.rstrip('.')}."
        if filing.overcollected:
            basis = "On forecast sales" if filing.overcollected_is_estimate else "By the company's records"
            correction += f" {basis}, {overcollection_text(filing.overcollected)} before the effective date."
        yield correction
    if order_line := content.get("order_line"):
        yield f"{order_line.rstrip('.')}."
    for order in content["orders"]:
        yield f"Its effective date is allowed by the Commission's {order}."
    if filing.is_history:
        yield "This is a record made afterwards. It is not the letter that went with the original filing."
    yield "Please address any questions about this filing to the undersigned."
