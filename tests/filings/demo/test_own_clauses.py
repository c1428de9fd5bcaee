"""The Rule 46 sample's own clauses, played without its hourly prices and older statements."""

import re
from datetime import UTC, datetime

from calculations.engine.months import Month
from calculations.inputs.services import import_files
from calculations.tariffs.catalog import catalog_of
from filings.demo.access import create_people
from filings.demo.offers import files_to_upload
from filings.demo.office import Office
from filings.demo.script import File, Upload
from filings.demo.utilities import SAMPLES
from filings.statements.due import tasks
from portal import clock


def is_needed(step):
    if isinstance(step, File):
        return step.kind != "escost" and step.period >= Month(2027, 4)
    return not isinstance(step, Upload) or "cess__actuals" in step.wanted


def test_three_clauses_are_in_force_a_revision_waits_and_a_draft_is_open(db, settings, sign_in):
    settings.DEMO = True
    with clock.set_to(datetime(2027, 6, 9, 16, tzinfo=UTC)):
        sample, today = SAMPLES["corrow"], clock.today()
        office = Office(sample, create_people("corrow"))
        office.live_through(list(filter(is_needed, sample.steps(today))), {})
        utility = office.utility
        in_force = utility.rates.standing().between(today, today)
        assert {rate.mechanism for rate in in_force} == {"supply", "ltc", "tra", "cess"}

        client = sign_in(office.supervisor)
        pages, waiting = {}, ["/u/corrow/clauses/"]
        while waiting:
            if (address := waiting.pop()) not in pages and not re.search("library|edit|file", address):
                pages[address] = page = client.get(address)
                waiting += re.findall(r'href="(/u/corrow/clauses/[^"#]*)"', page.text)
        assert {page.status_code for page in pages.values()} == {200}
        assert {"revision", "end", "draft", "propose", "text"} <= {p.resolver_match.url_name for p in pages.values()}
        assert any("<del>" in page.text and "second month" in page.text for page in pages.values())

        for dataset in catalog_of(utility).get("tra").datasets:
            if sources := files_to_upload(utility, [dataset]):
                import_files(utility=utility, actor=office.staff, dataset=dataset, sources=sources)
        actions = {task.plan.kind.code: task.action.label for task in tasks(utility, today)}
        assert (actions["supply"], actions["tra"]) == ("Review and approve", "Calculate")
