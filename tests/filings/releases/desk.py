"""An office that releases hourly prices. For `PLAIN`, a price is LBMP / 1000 + 0.003."""

from dataclasses import dataclass
from datetime import date, timedelta

from calculations import mechanisms
from calculations.engine.months import Month
from filings.releases import selectors
from filings.statements import orders
from filings.statements.due import tasks
from portal import clock
from portal.jobs import run_pending
from tests.examples import times
from tests.filings.statements.test_orders import record
from tests.tariff_setup import set_up_mechanism
from tests.workflow import Office

ESCOST = mechanisms.get("escost")
PLAIN, WITH_CAPACITY = "WEST/3A/primary", "WEST/2D/secondary"
FORECAST = "month,zone,capacity_price,ucap_requirement,demand_curve_requirement,oatt_rate,ntac_rate"
ZONES = ("WEST", "CAPITL")


def july(day):
    return date(2025, 7, day)


@dataclass
class Desk(Office):
    def set_up(self):
        parameters = {"class_kind[2D]": "standard", "class_kind[3A]": "hourly", "load_factor[2D]": "0.5"}
        parameters |= {"loss_factor[secondary]": "1.1", "loss_factor[primary]": "1", "class_voltages[3A]": "primary"}
        parameters |= {"unaccounted_energy_factor": "1", "tax_rate": "0"}
        set_up_mechanism(self.utility, "escost", parameters, classes=["2D", "3A"], preset=False)

    def forecast(self, month="2025-07", oatt="0.002"):
        self.upload("market_forecast", FORECAST, *(f"{month},{zone},8.8,0,0,{oatt},0.001" for zone in ZONES))
        run_pending()

    def file_supply(self, month="2025-07"):
        with clock.set_to(Month.parse(month).first_day - timedelta(days=10)):
            self.forecast(month)
            return self.finish("supply", month)

    def correct_supply(self, effective, oatt):
        """File a correction under an order for short notice, since July 4 leaves too few business days."""
        self.forecast(oatt=oatt)
        draft = self.calculate("supply", "2025-07")
        order = record(self, draft, "short_notice", day=effective, notice_days=1)
        orders.decide_order(order=order, actor=self.supervisor, approve=True)
        submitted = self.submit(draft, effective=effective, reason="Another OATT rate", overcollected=0)
        return self.record(self.approve(submitted))

    def prices(self, first, last=None, lbmp=lambda at: 10 * at.day, zones=ZONES, work=True, **options):
        """Upload prices: by default $10 a MWh on the 1st, $20 on the 2nd and so on.

        An hour whose `lbmp` is None is left out.
        """
        hours = [at for at in times(first, last or first) if lbmp(at) is not None]
        rows = (f"{at.isoformat()},{zone},{lbmp(at)}" for zone in zones for at in hours)
        self.upload("prices", "time,zone,lbmp", *rows, **options)
        if work:
            run_pending()

    def loads(self, first, last, load, series=("2D", "3A")):
        rows = (f"{at.isoformat()},{name},{load(at)}" for name in series for at in times(first, last))
        self.upload("load_shapes", "time,class,load", *rows)

    def sign(self, month="2025-07", **options):
        filing = self.finish("escost", month, **options)
        run_pending()
        return filing

    def standing(self):
        return selectors.standing(self.utility, ESCOST, date(2025, 1, 1), date(2025, 12, 31))

    def released(self, key=PLAIN):
        """Each released day's first price, by day of the month."""
        return {release.day.day: release.prices[key][0] for release in self.standing()}

    def held(self):
        return [hold.change for hold in selectors.holds(self.utility, ESCOST)]

    def to_do(self, today):
        found = (task for task in tasks(self.utility, today) if task.plan.kind == ESCOST.filing)
        return {str(task.plan.period): task for task in found}


def release_splits(office, demand="900", **options):
    """March 2025. Account 001 draws 100 kWh an hour for 71 hours and, at 900 kW, NYPA supplies a third."""
    if not office.utility.mechanisms.filter(name="rny").exists():
        set_up_mechanism(office.utility, "rny")
    spells = ("001,400,300,2020-01-01", "A/2,500,250,2020-01-01")
    office.upload("rny_allocations", "account,awarded_kw,accepted_kw,start", *spells)
    bills = (f"001,2025-03-08,2025-03-10,{demand},,yes,600", "A/2,2025-03-01,2025-03-31,400,71000,no,200")
    office.upload("rny_bills", "account,start,end,demand_kw,kwh,interval_billed,summer_peak_kw", *bills)
    readings = (f"001,{at.isoformat()},100" for at in times("2025-03-08", "2025-03-10"))
    office.upload("meter_intervals", "account,time,kwh", *readings)
    return office.finish("rny", "2025-03", **options)
