"""Random tables saved in random mixtures of forms, and random bytes. Both are seeded."""

import csv
import random
import zipfile
from datetime import date
from decimal import Decimal
from io import BytesIO

import polars as pl
import pytest

from calculations import mechanisms
from calculations.engine.months import Month
from calculations.reading import (
    NeedsAnswers,
    ReadOptions,
    Source,
    Tally,
    Unreadable,
    read_frame,
    read_parameters,
    recognise,
)
from calculations.reading.values.arithmetic import total
from tests.calculations.reading.saving import as_csv, as_ods, as_xls, as_xlsx, as_zip, read, tuples, with_part

NAMES = ["month", "service_class", "seasonal", "component", "amount", "discount"]
KNOWN = {"service_class": ["1", "3P", "7-1"], "component": ["energy", "make_whole"]}
MONTH_FORMS = ["%Y-%m", "%b-%y", "%B %Y", "%m/%d/%Y", "%Y%m", "serial", "cell"]
NEGATIVES = ["-{}", "({})", " $({})", "{}-", "{} CR", "\u2212{}", "-${}"]


def random_rows(pick):
    def money(least):
        return Decimal(pick.choice([0, pick.randint(least, 10**10), pick.randint(least // 10**6, 10**4)])) / 100

    return [
        (
            date(pick.randint(2020, 2030), pick.randint(1, 12), 1),
            pick.choice(KNOWN["service_class"]),
            pick.choice(["yes", None]),
            pick.choice(KNOWN["component"]),
            money(-(10**10)),
            pick.choice([money(0), None, None]),
        )
        for _ in range(pick.choice([1, 3, 12, 120]))
    ]


def saved_untidily(rows, pick):
    save = pick.choice([as_csv, as_csv, as_csv, as_xlsx, as_xls, as_ods])
    separator = pick.choice(",;\t|")
    comma = save is as_csv and separator == ";" and pick.random() < 0.5
    month_form = pick.choice(MONTH_FORMS[: None if save is not as_csv else -1])

    def number(value):
        if value is None:
            return ""
        if save is not as_csv and pick.random() < 0.5:
            return float(value) * (1 + 2e-16)
        text = pick.choice(["{:.2f}", "{:,.2f}", "{:.12E}"]).format(abs(value))
        text = text.translate(str.maketrans(",.", ".,")) if comma else text
        return pick.choice(NEGATIVES if value < 0 else ["{}", "${}"] if value else ["{}", " - "]).format(text)

    def month(day):
        return {"cell": day, "serial": (day - date(1899, 12, 30)).days}.get(month_form) or day.strftime(month_form)

    def word(text):
        return pick.choice([str, str.upper, str.title, " {} ".format])((text or "").replace("_", pick.choice("_ ")))

    def code(text):
        return pick.choice(["{}", "SC {}", "SC-{}", "sc{}"]).format(text)

    header = [*map(word, NAMES), "Remarks", ""]
    body = [[month(a), code(b), word(c), word(d), number(e), number(f), "é; ok", ""] for a, b, c, d, e, f in rows]
    for extra in (header, [""] * 8):
        if pick.random() < 0.4:
            body.insert(pick.randint(0, len(body)), extra)
    if pick.random() < 0.4:
        body.append(["Total", "", "", "", number(sum(row[4] for row in rows)), "", "", ""])
    order = pick.sample(range(8), 8)
    lines = [[row[at] for at in order] for row in (header, *body)]
    while pick.random() < 0.5 and lines[-1][-1:] == [""] and len(lines) > 2:
        lines[-1] = lines[-1][:-1]
    lines = [["Revenue by class, 2025"], []] * pick.randint(0, 1) + lines + [["Source: billing"]] * pick.randint(0, 1)
    if save is as_csv:
        encoding, quoting = (
            pick.choice(["utf-8", "utf-8-sig", "utf-16"]),
            pick.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        )
        content = as_csv(lines, separator, pick.choice(["\n", "\r\n", "\r"]), encoding, quoting=quoting)
    else:
        content = save({"Notes": [["Unaudited"]], "Data": lines})
    return as_zip({"__MACOSX/._a": b"\0", "a.csv": content}) if pick.random() < 0.2 else content


@pytest.mark.parametrize("seed", range(8))
def test_any_mixture_of_forms_reads_as_the_clean_table(seed):
    for trial in range(15):
        pick = random.Random(seed * 1000 + trial)
        rows = random_rows(pick)
        content = saved_untidily(rows, pick)
        try:
            table = read("delivery_revenues", content, known=KNOWN).table
        except NeedsAnswers as asked:
            assert sum(row[4] for row in rows) < 0, "Only revenue that is negative on the whole is asked about."
            [question] = asked.questions
            table = read("delivery_revenues", content, known=KNOWN, answers={question.id: "keep"}).table
        assert tuples(table) == [(Month.of(a), b, None, c, d, e, f) for a, b, c, d, e, f in rows], trial


def test_the_tally_of_any_mixture_adds_up_to_the_rows():
    dataset = mechanisms.datasets()["delivery_revenues"]
    for trial in range(15):
        pick, tally = random.Random(trial), Tally(dataset)
        rows = [(*row[:4], abs(row[4]), row[5]) for row in random_rows(pick)]
        sources = [Source(name, saved_untidily(rows, pick)) for name in ("a", "a copy")]
        read_frame(dataset, sources, options=ReadOptions(known=KNOWN), tally=tally)
        assert sum(step.amounts["amount"] for step in tally.steps.values()) == sum(row[4] for row in rows), trial


def test_the_total_of_a_long_column_is_exact():
    for copies in (2, 1_000, 100_001):
        assert total(pl.Series(["0.1", "-1234567.0003", None] * copies)) == Decimal("-1234566.9003") * copies


SPLINTERS = [
    *(
        text.encode()
        for text in ('"', ",", "\n", "\r", "Total", "1E+999999", "(", "%", "٣", "²", "\u2028", "sep=", "-")
    ),
    *(b"\0", b"\xff", b"\x02", b"9" * 30, b"<", b"/>", b"-1", b"24:00", b"9999", b"0000", b"\x1c", b"month", b"time"),
]
SAMPLES = {
    "prices": b"Time Stamp,Time Zone,Name,PTID,LBMP ($/MWHr)\n"
    b"11/05/2017 01:00,EDT,WEST,1,5\n11/05/2017 01:00,,WEST,1,6\n",
    "rdm_targets": b"Class,Jan-25,2/1/2025,Total\n1,10,20,30\n7-1,1,,1\nTotal,11,20,31\n",
    "power_costs": b"In $000, June 2025\nSupplier,Source,Charge,Debit,Credit,MWh,Basis\nA,base,E,9.25,,7,Actual\n"
    b"A,base,Opening balance,1,,,\nA,Hydro,Net,,2,,Budget\nTotal,,,9.25,2,7,\n",
    "meter_intervals": b"Account Number,7\nTYPE,DATE,START TIME,END TIME,USAGE,UNITS,Meter\n"
    b"E,11/02/2025,01:00,01:14,2,kWh,1\nE,11/02/2025,01:00,01:14,3,kWh,1\nE,11/02/2025,00:45,00:59,4,kWh,2\n",
    "rny_allocations": b"account,awarded_kw,accepted_kw,start,end\n00417,5,4,2025-01-01,\n9,5,4,1/2/25,45700\n",
    "parameters": b"name,key,value,from\ntax_rate,,2%,2000-01-01\nthrough,,1/5/25,2000-01-01\nzone,,WEST,Jan-25\n",
}


def damaged(content, pick):
    content = bytearray(content)
    for _ in range(pick.randint(1, 4)):
        at = pick.randrange(len(content) + 1)
        content[at : at + pick.choice([0, 1, 1, 8])] = pick.choice([*SPLINTERS, b"", pick.randbytes(2)])
    return bytes(content)


def fuzzed(pick):
    name = pick.choice([*SAMPLES, "delivery_revenues"])
    content = SAMPLES.get(name) or saved_untidily(random_rows(pick)[:4], pick)
    if name in SAMPLES and pick.random() < 0.3:
        content = pick.choice([as_xlsx, as_ods, as_xls])(list(csv.reader(content.decode().splitlines())))
    if content.startswith(b"PK") and pick.random() < 0.8:
        parts = [part for part in zipfile.ZipFile(BytesIO(content)).namelist() if "Props" not in part]
        return name, with_part(content, pick.choice(parts), lambda part: damaged(part, pick))
    return name, damaged(content, pick)


@pytest.mark.parametrize("seed", range(4))
def test_any_bytes_give_a_table_or_a_refusal(seed):
    outcomes = set()
    for trial in range(100):
        name, content = fuzzed(random.Random(seed * 1000 + trial))
        try:
            recognise(Source("x", content), [mechanisms.datasets()["mpc_costs"]])
            read_parameters([Source("x", content)]) if name == "parameters" else read(name, content)
            outcomes.add("read")
        except (Unreadable, NeedsAnswers) as refused:
            outcomes.add("refused" if str(refused).encode() else "")
    assert outcomes == {"read", "refused"}
