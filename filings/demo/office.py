"""Plays a sample's script through the services that its people would use."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta

from calculations import mechanisms
from calculations.engine.months import Month
from calculations.inputs.services import import_files
from calculations.tariffs import services as tariffs
from calculations.tariffs.catalog import catalog_of
from calculations.tariffs.models import Change
from filings.accounts.working import REFRESH
from filings.demo.clauses import take_up
from filings.demo.keeping import CloseMonth, OpenAccount, close_month, open_account
from filings.demo.sample import Books, Sample
from filings.demo.script import Clause, File, Step, Upload, Wanted
from filings.history import services as history
from filings.review.services import set_typical_usage
from filings.review.typical_bill import Use
from filings.statements import approval, preparation, publishing
from filings.statements.concerns import concerns, review_mark
from filings.statements.models import Filing
from filings.tracking.selectors import REPORT
from portal import clock
from portal.administration.classes import add_classes
from portal.administration.services import record_sample_creation, set_go_live
from portal.jobs import run_pending
from portal.refusal import Refusal
from portal.utilities.models import Membership, Role, User, Utility

OPENS_AT, TIME_FOR_A_TASK = time(9), timedelta(minutes=11)
BATCH = 8
FIRST_SUBMISSION_ID = 9_900_000


def batch_months(go_live: date) -> tuple[Month, ...]:
    """Back to the April before, and on to the end of a yearly rate that the visitor may file."""
    return (Month.of(go_live) - 11).through(Month.of(go_live) + 29)


class Office:
    def __init__(self, sample: Sample, people: Mapping[Role, User]) -> None:
        self.sample, self.people = sample, people
        self.staff, self.supervisor = people[Role.STAFF], people[Role.SUPERVISOR]
        self.ends = clock.now()
        self.moment: datetime | None = None

    @contextmanager
    def working(self, day: date) -> Iterator[None]:
        """Set the clock for one task on that day. Each task follows the last, and none lies in the future."""
        opening = datetime.combine(day, OPENS_AT, clock.NEW_YORK)
        self.moment = min(max(opening, self.moment + TIME_FOR_A_TASK) if self.moment else opening, self.ends)
        with clock.set_to(self.moment):
            yield
            run_pending(leaving=(REFRESH, REPORT))  # Nobody looks at these until the history is over.

    def live_through(self, steps: list[Step], visitors: Mapping[Role, User]) -> None:
        self.set_up(steps[0].day, visitors)
        self.move_in(steps[0].day)
        for step in steps:
            if isinstance(step, Upload):
                self.upload(step.wanted, Books(self.utility, step.day, revised=step.revised))
            elif isinstance(step, Clause):
                with self.working(step.day):
                    take_up(step, self.utility, self.staff, self.supervisor)
            elif isinstance(step, OpenAccount):
                with self.working(step.day):
                    open_account(step, self.utility, self.staff, self.supervisor)
            elif isinstance(step, CloseMonth):
                with self.working(step.day):
                    close_month(step, self.utility, self.staff, self.supervisor)
            else:
                self.file(step)
        run_pending()

    def set_up(self, day: date, visitors: Mapping[Role, User]) -> None:
        sample, actor = self.sample, self.people[Role.ADMINISTRATOR]
        with self.working(day):
            self.utility = utility = Utility.objects.create(
                slug=sample.slug,
                name=sample.name,
                schedule=sample.schedule,
                officer_name="Sample Officer",
                officer_title=sample.officer_title,
                officer_address="Sample Address, New York",
                is_sample=True,
            )
            for role, user in (*self.people.items(), *visitors.items()):
                Membership.objects.create(utility=utility, user=user, role=role)
            record_sample_creation(utility=utility, actor=actor)
            set_go_live(utility=utility, actor=actor, day=day)
            add_classes(utility=utility, actor=actor, classes=sample.classes.items())
            uses = {code: Use(*use) for code, use in sample.typical_use.items()}
            set_typical_usage(utility=utility, actor=actor, uses=uses)
            used = [mechanisms.get(name) for name in sample.mechanisms]
            for mechanism in used:
                tariffs.enable_mechanism(utility=utility, actor=actor, mechanism=mechanism)
            rows = sample.parameters(date(day.year - 2, 1, 1))
            tariffs.propose_parameters(utility=utility, actor=actor, rows=rows, reason="Sample values.")
            if sample.batch_day:
                dates = {(month, BATCH): sample.batch_day(month) for month in batch_months(day)}
                tariffs.propose_batch_dates(utility=utility, actor=actor, dates=dates)
        with self.working(day):
            changes = Change.objects.filter(utility=utility).pending()
            tariffs.approve_changes(utility=utility, actor=self.supervisor, changes=changes)
            codes = [assumption.code for mechanism in used for assumption in mechanism.all_assumptions]
            tariffs.confirm_assumptions(utility=utility, actor=self.supervisor, codes=codes)

    def move_in(self, day: date) -> None:
        if not self.sample.past_statements:
            return
        with self.working(day):
            source = self.sample.past_statements(Books(self.utility, day))
            sheet = history.upload_sheet(utility=self.utility, actor=self.staff, source=source)
        with self.working(day):
            change = history.propose_entry(sheet=sheet, actor=self.staff)
        with self.working(day):
            history.CHANGES.decide(change, actor=self.supervisor, approve=True)

    def upload(self, wanted: Wanted, books: Books) -> None:
        with self.working(books.day):
            for name, months in wanted.items():
                if source := self.sample.new_file(name, months, books):
                    dataset = catalog_of(self.utility).datasets()[name]
                    import_files(utility=self.utility, actor=self.staff, dataset=dataset, sources=[source])

    def file(self, step: File) -> None:
        wanted = self.sample.inputs(step.kind, step.period)
        if step.only:
            read = {dataset.name for name in step.only for dataset in mechanisms.get(name).datasets}
            wanted = {name: months for name, months in wanted.items() if name in read}
        self.upload(wanted, Books(self.utility, step.day, step.period))
        with self.working(step.day):
            filing = preparation.calculate(
                utility=self.utility, actor=self.staff, kind=step.kind, period=step.period, only=step.only
            )
        filing = Filing.objects.get(pk=filing.pk)
        if not filing.calculated:
            causes = (
                run.job.cause if run.job and not run.finished else run.outcome.refusal for run in filing.current_runs
            )
            raise Refusal(f"The sample {filing} could not be calculated. {' '.join(causes)}")
        with self.working(step.day):
            filing = preparation.submit(
                filing=filing,
                actor=self.staff,
                effective=step.effective,
                really_filed_on=step.really_filed_on,
                reason=step.reason,
            )
        if not step.waiting:
            self.finish(filing, step.day)

    def finish(self, filing: Filing, day: date) -> None:
        with self.working(day):
            approval.approve(filing=filing, actor=self.supervisor, reviewed=review_mark(filing, concerns(filing)))
        if filing.type.filed:
            with self.working(day):
                filed_on, number = filing.really_filed_on or day, str(FIRST_SUBMISSION_ID + filing.pk)
                publishing.record_filing(filing=filing, actor=self.staff, filed_on=filed_on, submission_id=number)
