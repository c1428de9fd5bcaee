"""What a package holds, and in which folder."""

from collections.abc import Iterator

from django.template.loader import render_to_string

from calculations.runs import exports
from calculations.runs.models import Run
from filings.package.letter import render_letter
from filings.review.evidence import enclosed_files
from filings.statements.models import Statement, Status
from filings.statements.pdf import void_copy
from filings.statements.signing import Signing
from portal.audit.packages import sealed
from portal.audit.selectors import chain_head
from portal.files.archives import zipped

PUBLIC, WORKPAPERS, CUSTOMER_DATA = "public", "workpapers", "customer-data"
EVIDENCE = "_evidence"  # No mechanism's name begins so.
AS_APPROVED = "as-approved"


def statement_stem(statement: Statement) -> str:
    what = f"Statement-{statement.number}" if statement.number else f"{statement.filing.period}-release-{statement.pk}"
    return f"{'SAMPLE-' if statement.content['sample'] else ''}{statement.series}-{what}"


def package_name(statement: Statement) -> str:
    return f"{statement_stem(statement)}-package.zip"


def letter_name(statement: Statement) -> str:
    return f"{statement_stem(statement)}-letter.pdf"


def holds_customer_data(run: Run) -> bool:
    mechanism = run.declaration
    return mechanism.filing.customer_data or any(dataset.customer_data for dataset in mechanism.datasets)


def folder_of(run: Run) -> str:
    return f"{CUSTOMER_DATA if holds_customer_data(run) else WORKPAPERS}/{run.mechanism}"


def build_package(statement: Statement) -> bytes:
    """The package as a ZIP file. It has the chain's present head, so a later copy vouches for more of the record."""
    head, runs = chain_head(statement.utility), statement.filing.current_runs
    context = {
        "statement": statement,
        "filing": statement.filing,
        "head": head,
        "signatures": Signing(statement.filing).earlier_steps,
        "name": package_name(statement),
        "runs": [{"run": run, "folder": folder_of(run), "private": holds_customer_data(run)} for run in runs],
    }
    context["papers_folder"] = statement.filing.enclosures.exists() and _papers_folder(runs)
    readme = render_to_string("package/readme.txt", context).encode()
    return zipped(sealed({"README.txt": readme, **dict(package_files(statement))}, head))


def package_files(statement: Statement, *, customer_data: bool = True) -> Iterator[tuple[str, bytes]]:
    """Each file of a package with its path, but for the README and the seal."""
    runs = statement.filing.current_runs
    if statement.pdf:
        void = statement.filing.status == Status.WITHDRAWN
        yield f"{AS_APPROVED if void else PUBLIC}/{statement.pdf.name}", statement.pdf.read()
        if void:
            name, marked = void_copy(statement)
            yield f"{PUBLIC}/{name}", marked
        yield f"{PUBLIC}/{letter_name(statement)}", render_letter(statement)
    for run in runs:
        if customer_data or not holds_customer_data(run):
            yield from _working(run)
    if customer_data or not any(map(holds_customer_data, runs)):
        for name, content in enclosed_files(statement.filing):
            yield f"{_papers_folder(runs)}/{name}", content


def _papers_folder(runs: list[Run]) -> str:
    return f"{CUSTOMER_DATA if any(map(holds_customer_data, runs)) else WORKPAPERS}/{EVIDENCE}"


def _working(run: Run) -> Iterator[tuple[str, bytes]]:
    yield f"{folder_of(run)}/{exports.file_stem(run)}.xlsx", exports.workpaper(run)
    for name, content in exports.case_folder(run).items():
        yield f"{folder_of(run)}/case/{name}", content
