"""One spelling for each code, and a question for each label that the utility does not know."""

import re
from difflib import get_close_matches

import polars as pl

from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.tables import FILE, ROW
from calculations.reading.findings import MOST_QUESTIONS, Findings, listed
from calculations.reading.layout import nyiso
from calculations.reading.layout.header import PART
from calculations.reading.options import Question, QuestionKind
from calculations.reading.problems import quoted
from portal.codes import code_key


def spelled_alike(dataset: Dataset, rows: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    for column in dataset.columns:
        if column.kind != Kind.CODE or rows[column.name].null_count() == len(rows):
            continue
        if dataset.column(dataset.partition).kind == Kind.CODE and column.name != dataset.partition:
            # Each parameter has codes of its own: the group sc6 must not be respelled as the class 6.
            keys = {code: code_key(code) for code in rows[column.name].drop_nulls().unique()}
            codes = pl.col(column.name)
            rows = rows.with_columns(codes.first().over(dataset.partition, codes.replace(keys)))
        else:
            spellings = _spellings(column, rows, findings)
            if changes := {label: code for label, code in spellings.items() if label != code}:
                keys = {label: code_key(label) for label in spellings}
                if column.name in dataset.key and len(set(keys.values())) > len(set(spellings.values())):
                    rows = _with_parts(rows, column.name, keys)
                rows = rows.with_columns(pl.col(column.name).replace(changes))
    return rows


def _with_parts(rows: pl.DataFrame, name: str, keys: dict[str, str]) -> pl.DataFrame:
    """The rows, each keeping the label that it came under, for when several of the utility's labels mean one code."""
    first = {key: label for label, key in reversed(keys.items())}
    label = pl.col(name).replace({label: first[key] for label, key in keys.items()})
    return rows.with_columns((pl.col(PART) + ", " + label if PART in rows.columns else label).alias(PART))


def _spellings(column: Column, rows: pl.DataFrame, findings: Findings) -> dict[str, str]:
    known = findings.options.known.get(column.name, ())
    usual = nyiso.ZONES if column.name == "zone" else ()
    codes = {code_key(code): code for code in (*usual, *known)}
    spellings, unknown, mapped = {}, 0, []
    for label in rows[column.name].unique(maintain_order=True).drop_nulls():
        key = code_key(label)
        if known and key not in codes:
            if answer := findings.answer(_question(column, label, rows, findings)):
                codes[key] = answer
                mapped.append(f"{quoted(label)} as {answer}")
            elif (unknown := unknown + 1) == MOST_QUESTIONS:
                break
        spellings[label] = codes.setdefault(key, label)
    if mapped:
        findings.note("", f"Under {column.name}, read {listed(mapped, 20)}, as answered.")
    return spellings


def _question(column: Column, label: str, rows: pl.DataFrame, findings: Findings) -> Question:
    known = findings.options.known[column.name]
    file, row = rows.select(FILE, ROW).row(rows[column.name].index_of(label) or 0)
    # 7-4 is spelled much like 7-1, and is another class altogether.
    keys = {code_key(code): code for code in known if re.findall(r"\d+", code) == re.findall(r"\d+", label)}
    likely = [keys[key] for key in get_close_matches(code_key(label), keys, n=1)]
    text = f"{file}, row {row}, has {quoted(label)} under {column.name}, which is not a known code. Which does it mean?"
    choices = tuple((code, code) for code in known)
    return Question(f"label:{column.name}:{code_key(label)}", QuestionKind.LABEL, text, choices, "".join(likely), file)
