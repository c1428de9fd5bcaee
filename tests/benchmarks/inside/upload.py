import sys
from collections import Counter
from pathlib import Path

from tests.benchmarks.inside.timing import new_office, report, work_here  # isort: split

import polars as pl

from calculations import mechanisms
from calculations.inputs.selectors import held_slices
from calculations.inputs.storage import load_frame
from calculations.inputs.uploads import confirm_upload, start_upload
from calculations.reading import Source
from portal.jobs import run_pending
from tests.benchmarks.upload import CLASSES, COMPONENTS
from tests.tariff_setup import set_up_mechanism

REVENUES = mechanisms.datasets()["delivery_revenues"]


def decoupled_office():
    office, parameters = new_office(), {"rdm_unit[all]": "kWh"}
    parameters |= {f"rdm_class[{code}]": "all" for code in CLASSES}
    parameters |= {f"revenue_component[{name}]": "included" for name in COMPONENTS}
    set_up_mechanism(office.utility, "rdm", parameters, classes=CLASSES, preset=False)
    return office


def upload(office, content):
    files = [Source("revenues.csv", content)]
    started = start_upload(utility=office.utility, actor=office.staff, files=files, dataset=REVENUES)
    run_pending()
    confirm_upload(upload=started, actor=office.staff, revision=started.revision)
    run_pending()
    return office


def totals(office):
    """A month at a time, so that the check does not set the peak of memory."""
    rows, cents = 0, Counter()
    for piece in held_slices(office.utility, REVENUES):
        held = load_frame(REVENUES, [piece])
        rows += len(held)
        sums = held.group_by("month", "service_class").agg(pl.col("amount").cast(pl.Decimal(38, 2)).sum())
        for month, code, amount in sums.iter_rows():
            cents[f"{str(month)[:7]}/{code}"] += int(amount * 100)
    return [rows, cents]


work_here()
content = Path(sys.argv[1]).read_bytes()
upload(decoupled_office(), content[: content.index(b"\n", 500)])  # A running worker has its code loaded.
office = decoupled_office()
report(lambda: upload(office, content), totals)
