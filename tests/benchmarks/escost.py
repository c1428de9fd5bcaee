import csv
from datetime import datetime, timedelta
from functools import cached_property
from random import Random

from tests.benchmarks.measuring import Benchmark, Peer, near
from tests.benchmarks.peers.escost_workbook import write_workbook

# October has no tariff holiday, no change of clocks and no super-peak.
HOURS = [datetime.fromisoformat("2025-10-01") + timedelta(hours=hour) for hour in range(31 * 24)]
NYISO_ZONES = "CAPITL,CENTRL,DUNWOD,GENESE,HUD VL,LONGIL,MHK VL,MILLWD,N.Y.C.,NORTH,WEST".split(",")  # noqa: SIM905
KINDS = {"1-L": "time_of_use", **dict.fromkeys(["1C", "2D", "2ND", "3", "4", "7"], "standard"), "3A": "hourly"}
LOSSES = {"secondary": "1.084", "primary": "1.061", "subtransmission": "1.047", "transmission": "1.021"}


class Escost(Benchmark):
    name, full_size, quick_size = "escost", 11, 1  # zones

    @property
    def work(self):
        return f"`escost` for a month, {self.size} zone{'s' * (self.size > 1)}, 8 classes and 4 voltages, whole process"

    def prepare(self):
        self.case, random = self.folder / "case", Random(46)
        self.case.mkdir()
        zones = [*NYISO_ZONES, *(f"ZONE {number}" for number in range(12, self.size + 1))][: self.size]
        parameters = [("class_kind", code, kind) for code, kind in KINDS.items()]
        parameters += [("load_factor", code, f"0.{random.randint(40, 85)}") for code in KINDS]
        parameters += [("loss_factor", voltage, factor) for voltage, factor in LOSSES.items()]
        parameters += [("unaccounted_energy_factor", "", "1.012"), ("tax_rate", "", "0.0204")]
        self.write("parameters", "name,key,value,from", ([*row, "2020-01-01"] for row in parameters))
        self.write(
            "market_forecast",
            "month,zone,capacity_price,ucap_requirement,demand_curve_requirement,oatt_rate,ntac_rate",
            (["2025-10", zone, f"{random.uniform(2, 12):.2f}", 0.08, 0.09, 0.00239, 0.00114] for zone in zones),
        )
        times = [f"{hour:%Y-%m-%d %H:%M}" for hour in HOURS]
        prices = ([time, zone, f"{random.uniform(-5, 140):.2f}"] for time in times for zone in zones)
        self.write("prices", "time,zone,lbmp", prices)
        loads = ([time, code, f"{random.uniform(200, 900):.3f}"] for time in times for code in KINDS)
        self.write("load_shapes", "time,class,load", loads)

    def write(self, name, header, rows):
        with (self.case / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([header.split(","), *rows])

    def product(self, profile=None):
        grid = self.folder / "grid.csv"
        sample = self.calculate("escost", "2025-10", self.case, "--grid", grid, profile=profile)
        (_, *labels), *rows = csv.reader(grid.read_text("utf-8").splitlines())
        keys = [label.removeprefix("hourly_price[").removesuffix("]") for label in labels]
        prices = {f"{key}/{hour}": value for hour, *values in rows for key, value in zip(keys, values, strict=True)}
        prices |= {key: value for (name, key), value in sample.answer.items() if name == "average_price"}
        return sample._replace(answer=prices)

    def peers(self):
        def openfisca():
            sample = self.program("peers.escost_openfisca", self.case)
            return sample._replace(answer={figure["key"]: figure["value"] for figure in sample.answer})

        return [
            Peer("LibreOffice recalculating it, with no cached values", self.recalculate, near, "10× faster", 1 / 10),
            Peer("the same formulas in OpenFisca, with its trace on", openfisca, near, "faster", 1),
        ]

    @cached_property
    def workbook(self):
        """The path of the peer's workbook.

        Building it is not timed, and neither is LibreOffice's first start, which makes its profile.
        """
        write_workbook(self.case, self.folder / "escost.xlsx")
        self.libreoffice(self.case / "parameters.csv")
        return self.folder / "escost.xlsx"

    def recalculate(self):
        sample, result = self.libreoffice(self.workbook), self.folder / "out" / "escost.csv"
        (_, *keys), (_, *averages), *rows = csv.reader(result.read_text("utf-8").splitlines())
        result.unlink()
        hourly = {f"{key}/{hour}": value for hour, *values in rows for key, value in zip(keys, values, strict=True)}
        return sample._replace(answer=hourly | dict(zip(keys, averages, strict=True)))
