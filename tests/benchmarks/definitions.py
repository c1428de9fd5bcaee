"""A definition beside its built-in twin, and a long account beside LibreOffice."""

import csv
import os
import shutil
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace

from calculations.definitions import definition_case_files
from calculations.workpaper import build_workpaper
from tests.benchmarks.measuring import Benchmark, Peer, near, same
from tests.definitions import account_inputs, account_text, case_for, compiled
from tests.processes import ROOT
from tests.spreadsheet import stripped

_TWIN_GOAL = ("at most 1.5× its time", 1.5)


class Twin(Benchmark):
    name, full_size, quick_size = "twin", 12, 4  # charges in the month

    @property
    def work(self):
        return f"a winter `ppac` of {self.size} charges as a definition, whole process"

    def prepare(self):
        self.case = self.folder / "case"
        self.case.mkdir()
        shutil.copy(Path(__file__).with_name("ppac_twin.toml"), self.case / "definition.toml")
        values = {"base_cost_input": "0.016403", "base_cost_sales": "0.017109", "factor_of_adjustment": "1.0431"}
        files = {
            "parameters": ["name,key,value,from", *(f"{name},,{value},2020-01-01" for name, value in values.items())],
            "tier_sales": ["month,normalized_kwh", "2025-01,1200000"],
            "power_costs": ["month,supplier,source,charge,amount,kwh"]
            + [
                f"2025-01,Supplier {n},{('base', 'supplemental')[n % 2]},Energy,{31000 + 977 * n}.25,{900000 + 131 * n}"
                for n in range(self.size)
            ],
        }
        for name, lines in files.items():
            (self.case / f"{name}.csv").write_text("\n".join(lines), "utf-8")

    def run(self, mechanism, profile=None):
        return self.calculate(mechanism, "2025-02", self.case, profile=profile)

    def product(self, profile=None):
        return self.run("ppac-twin", profile)

    def peers(self):
        return [Peer("the built-in `ppac`", lambda: self.run("ppac"), same, *_TWIN_GOAL)]


class WarmTwin(Twin):
    name, count = "twin-warm", 2000

    @property
    def work(self):
        return f"a winter `ppac` of {self.size} charges as a definition, calculated {self.count:,} times"

    def run(self, mechanism, profile=None):
        here = SimpleNamespace(env={**os.environ, "PYTHONPATH": str(ROOT), "RATELEAF_DATA_DIR": str(self.folder)})
        arguments = (mechanism, "2025-02", self.case, self.count)
        return self.program("inside.calculating", *arguments, portal=here, profile=profile)


class AccountByClass(Benchmark):
    name, full_size, quick_size = "account", 50, 3  # classes

    @property
    def shape(self):
        return 120, self.size

    @property
    def work(self):
        return "an account with interest, {:,} months of {} classes, whole process".format(*self.shape)

    def prepare(self):
        self.case, self.mechanism = self.folder / "case", compiled(account_text())
        self.case.mkdir()
        self.inputs = case_for(self.mechanism, **account_inputs(*self.shape))
        for name, content in definition_case_files(self.mechanism, self.inputs).items():
            (self.case / name).write_bytes(content)

    def product(self, profile=None):
        return self.calculate(self.mechanism.name, self.inputs.period, self.case, profile=profile)

    def peers(self):
        return [Peer("LibreOffice recalculating its workpaper", self.recalculate, near, "5× faster", 1 / 5)]

    @cached_property
    def workbook(self):
        """The path of the peer's workbook.

        Building it is not timed, and neither is LibreOffice's first start, which makes its profile.
        """
        path = self.folder / "account.xlsx"
        path.write_bytes(stripped(build_workpaper(self.mechanism, self.mechanism.calculate(self.inputs))))
        self.libreoffice(self.case / "parameters.csv")
        return path

    def recalculate(self):
        second_sheet = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,false,false,false,false,2"
        sample, result = self.libreoffice(self.workbook, second_sheet), self.folder / "out" / "account-Results.csv"
        rows = list(csv.DictReader(result.read_text("utf-8").splitlines()))
        result.unlink()
        return sample._replace(answer={(row["name"], row["key"]): row["value"] for row in rows})


class AccountByMonth(AccountByClass):
    """The same account, so that ten times its size is ten times the months."""

    name, full_size, quick_size = "account-months", 120, 3

    @property
    def shape(self):
        return self.size, 50

    def peers(self):
        return []
