"""A utility's people taking filings through the portal's own services."""

from dataclasses import dataclass
from datetime import timedelta

from calculations import mechanisms
from calculations.engine.months import Month
from calculations.inputs.services import import_files
from calculations.reading import Source
from filings.statements import approval, preparation, publishing
from filings.statements.concerns import concerns, review_mark
from filings.statements.models import Filing, Receipt
from portal import clock
from portal.jobs import run_pending
from tests.replay import replayed


def fresh(filing):
    return Filing.objects.get(pk=filing.pk)


@dataclass
class Office:
    utility: object
    staff: object
    supervisor: object

    @replayed
    def upload(self, dataset, *lines, actor=None, mode="replace"):
        """Upload the lines of a CSV file, header first."""
        return import_files(
            utility=self.utility,
            actor=actor or self.staff,
            dataset=mechanisms.datasets()[dataset],
            sources=[Source(f"{dataset}.csv", "\n".join(lines).encode())],
            mode=mode,
        )

    @replayed
    def calculate(self, kind, period, *, actor=None, **options):
        period = Month.parse(str(period))
        filing = preparation.calculate(
            utility=self.utility, actor=actor or self.staff, kind=kind, period=period, **options
        )
        run_pending()
        return fresh(filing)

    def submit(self, filing, *, actor=None, **options):
        return fresh(preparation.submit(filing=filing, actor=actor or self.staff, **options))

    def approve(self, filing, *, actor=None):
        filing = fresh(filing)
        reviewed = review_mark(filing, concerns(filing))
        return fresh(approval.approve(filing=filing, actor=actor or self.supervisor, reviewed=reviewed))

    def record(self, filing, filed_on=None, submission_id=None):
        submission_id = submission_id or str(240001 + Receipt.objects.filter(statement__utility=self.utility).count())
        filed_on = filed_on or filing.really_filed_on or clock.today()
        return fresh(
            publishing.record_filing(filing=filing, actor=self.staff, filed_on=filed_on, submission_id=submission_id)
        )

    @replayed
    def finish(self, kind, period, *, only=None, **options):
        """Take a filing from data in hand to filed (or released), today."""
        filing = self.calculate(kind, period, only=only)
        assert filing.calculated, [run.outcome.refusal for run in filing.current_runs]
        filing = self.approve(self.submit(filing, **options))
        return self.record(filing) if filing.type.filed else filing

    def upload_power_costs(self, month, amount="300000.00", kwh="10000000", **options):
        header = "month,supplier,source,charge,amount,kwh"
        return self.upload("power_costs", header, f"{month},Sample Power,base,energy,{amount},{kwh}", **options)

    def file_ppac(self, period, amount="300000.00"):
        """File a PPAC a week before its period. With the `ppac` fixture, the default amount gives 0.010500."""
        period = Month.parse(str(period))
        with clock.set_to(period.first_day - timedelta(days=7)):
            self.upload_power_costs(period - 1, amount)
            return self.finish("ppac", period)


def standing_rates(utility):
    rates = utility.rates.standing().order_by("effective_from")
    return [(rate.value, str(rate.effective_from), str(rate.effective_to)) for rate in rates]
