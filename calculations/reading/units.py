"""Figures in other units than the dataset's, wherever the file says so, and their exact conversion."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import polars as pl

from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.tables import ROW
from calculations.reading import cells, clocks
from calculations.reading.cells import name_key
from calculations.reading.findings import Place
from calculations.reading.layout import meanings, spare
from calculations.reading.layout.header import Header
from calculations.reading.options import QuestionKind
from calculations.reading.problems import Fault, ProblemKind, quoted
from calculations.reading.values import arithmetic

CONVERT, AS_WRITTEN = "convert", "as-written"
_OF = r"(?:of )?(?:dollars|usd|\$|[km]wh?)"
_SCALES = {
    Fraction(1000): rf"thousands|in thousand|thousand {_OF}"
    r"|(?:\$|usd|kwh) ?\(?(?:thousand|'?000|k(?![a-z]))|(?<![a-z])k(?:\$|usd)"
    r"|(?<![\d,.])(?:1,?)?000'?s\b|[('’]000(?![\d,])|(?<![\d,.])000 (?:omitted|kwh)"
    r"|(?:(?<![a-z])x|×|\bin) ?\$?1,?000(?![\d,.])|\(k\)",
    Fraction(10**6): rf"millions|in million|(?<!\d )million {_OF}"
    r"|(?:\$|usd) ?(?:million|mm?(?![a-z]))|(?<![a-z\d])mm?\$|\(mm\)",
}
_ENERGY = {"wh": Fraction(1, 1000), "kwh": Fraction(1), "mwh": Fraction(1000), "gwh": Fraction(10**6)}
_POWER = {"kw": Fraction(1), "mw": Fraction(1000)}
_SPELT = {"watthours": "wh", "kilowatthours": "kwh", "megawatthours": "mwh", "gigawatthours": "gwh"}
_SPELT |= {"kilowatts": "kw", "megawatts": "mw"}
_UNIT = r"(?<![a-z])(?:[kmg]?whr?s?|[km]w|(?:kilo|mega|giga)?watt[- ]?hours?|(?:kilo|mega)watts?)(?![a-z])"
_COINS = {r"(?<![a-z])cents|¢": Fraction(1, 100), r"(?:in |^|\()mills(?![a-z])|mills ?(?:/|per)": Fraction(1, 1000)}
_QUANTITY = re.compile(rf"\$? ?[1-9][\d,.]*(?<!000) ?(?:{_UNIT}|cents|¢|million)|[2-9][\d,.]* ?{_UNIT}")


class _Claim(NamedTuple):
    """What the file says of a column. `rows` are those that it is about, where that is not all."""

    text: str
    where: str
    own: bool  # it stands in the column itself, or in a column of units
    rows: pl.Series | None = None


class Conversion(NamedTuple):
    """How to turn a column's figures into the unit wanted.

    With `power`, the figures are kW, so each must also be multiplied by the hours in its interval.
    """

    factor: Fraction
    power: bool = False


def _conversion(column: Column, text: str, *, own: bool) -> Conversion | None:
    text = re.sub(r"\b([kmg])[ -]w", r"\1w", text.casefold().replace("_", " "))
    text = text if own else _QUANTITY.sub(" ", text)  # "Peak 12 MW" is about no column.
    if column.kind == Kind.FRACTION or not column.unit:
        return None
    money, _, per = column.unit.casefold().partition("/")
    rates = [_unit_key(found) for found in re.findall(rf"(?:/|per) ?({_UNIT})", text)]
    units = [_unit_key(found) for found in re.findall(_UNIT, re.sub(rf"(?:/|per) ?{_UNIT}", "", text))]
    dollars, factor, power = bool(re.search(r"\$|dollar|usd", text)), Fraction(1), False
    if not per and (own or (dollars or not units if money == "$" else units or not dollars)):
        factor = next((scale for scale, words in _SCALES.items() if re.search(words, text)), factor)
    if money == "$" and (own or per or not rates):
        factor *= next((coin for words, coin in _COINS.items() if re.search(words, text)), 1)
    ours, named = (per.partition("-")[0], rates or (units if own else [])) if per else (money, units)
    family = _ENERGY if ours in _ENERGY else _POWER if ours in _POWER else {}
    if family and ours not in named:
        if other := next((unit for unit in named if unit in family), None):
            factor *= family[ours] / family[other] if per else family[other] / family[ours]
        elif family is _ENERGY and not per and (other := next((unit for unit in named if unit in _POWER), None)):
            factor, power = factor * _POWER[other] / _ENERGY[ours], True
    return Conversion(factor, power) if factor != 1 or power else None


def _unit_key(unit: str) -> str:
    key = name_key(unit)
    return _SPELT.get(key.removesuffix("s") + "s") or key.rstrip("rs")


def _claims(dataset: Dataset, column: Column, header: Header, rows: pl.DataFrame, file: str) -> Iterator[_Claim]:
    """The nearest first: a column of units, the column's own name, and then the titles and notes."""
    for at in (at for at in (*header.spare, *header.unnamed) if str(at) in rows.columns):
        texts, label = spare.texts_in(rows, at), header.called(at)
        own = bool(re.fullmatch(r"units?|uom|unitofmeasure|scale", name_key(label)))
        for text in texts if len(texts) < 100 else ():
            if _conversion(column, text, own=own and len(text) < 30):
                yield _Claim(text, f"under {quoted(label)}", own, rows[str(at)].str.strip_chars() == text)
    own_positions = [header.positions[column.name]] if column.name in header.positions else list(header.across)
    own_positions += [at for at, (name, _) in header.further.items() if name == column.name]
    for at in own_positions if not header.across else ():
        yield _Claim(header.label(at), f"in row {header.row}", True)
    if header.across:
        yield from (_Claim(header.label(at), f"in row {header.row}", False) for at in range(min(header.across)))
    others = {header.positions.get(other.name) for other in dataset.columns if other.numeric} - {*own_positions, None}
    for remark in header.remarks:
        beneath = remark.row >= (header.upper or header.line)[0] and len(remark.text) < 16
        if not (beneath and (remark.position in others or (remark.position in header.spare and remark.position))):
            yield _Claim(remark.text, remark.where, beneath and remark.position in own_positions)
    yield from (_Claim(remark.text, remark.where, False) for remark in header.elsewhere)
    if name_key(dataset.name) != name_key(stem := file.rpartition("/")[2].rpartition(".")[0]):
        yield _Claim(stem, "in its name", False)


def converted(dataset: Dataset, header: Header, rows: pl.DataFrame, series: list[str], place: Place) -> pl.DataFrame:
    """The rows in the dataset's units. No figure is converted twice, however often the file names its unit."""
    for column in (column for column in dataset.columns if column.numeric and not header.published):
        if rows[column.name].null_count() == len(rows):
            continue
        open_rows = rows[column.name].is_not_null()
        for claim in _claims(dataset, column, header, rows, place.file):
            conversion = _percent(column, header, claim) or _conversion(column, claim.text, own=claim.own)
            if not conversion or (conversion.power and not (claim.own or meanings.is_timed(dataset))):
                continue
            about = open_rows if claim.rows is None else open_rows & claim.rows.fill_null(False)
            if about.any() and _agreed(dataset, column, claim, conversion, place):
                rows, open_rows = _applied(column, conversion, rows, about, series, place), open_rows & ~about
            elif about.any() and place.findings.questions:
                open_rows = open_rows & ~about  # One question about these figures is enough at a time.
        rows = _by_multiplier(column, header, rows, series, place) if dataset.sub_hourly else rows
    return rows


def _percent(column: Column, header: Header, claim: _Claim) -> Conversion | None:
    if column.kind != Kind.FRACTION or not claim.own or not re.fullmatch(r"(?i)\D*(?:%|percent)\D*", claim.text):
        return None
    found = [cell for cell in header.below(header.positions.get(column.name, 0)) if re.search(r"\d", cell)]
    return None if all("%" in c or c.startswith(f"{cells.NUMBER}0") for c in found) else Conversion(Fraction(1, 100))


def _how(conversion: Conversion) -> str:
    factor = conversion.factor
    steps = (
        [] if factor == 1 else [f"÷ {factor.denominator:,}" if factor.numerator == 1 else f"× {float(factor):,.15g}"]
    )
    return " ".join(steps + ["× the hours in its interval"] * conversion.power)


def _agreed(dataset: Dataset, column: Column, claim: _Claim, conversion: Conversion, place: Place) -> bool:
    unit = {"$": "dollars", "ratio": "fractions"}.get(column.unit, column.unit or "fractions")
    what = f"the {column.words} column" if column.words == column.unit else f"the {column.words}"
    choices = {CONVERT: f"Convert them to {unit}: each {_how(conversion)}", AS_WRITTEN: f"They are in {unit} already"}
    text = f"{place} says {quoted(claim.text)} {claim.where}, which gives {what} in other units than {unit}."
    if conversion.power and not meanings.is_timed(dataset):
        del choices[CONVERT]
        text += " A demand cannot be converted to energy: if it is one, send the file again with the energy."
    words = re.sub(r"\b20\d\d\b", "", claim.text.casefold()).upper().split()
    phrase = name_key("".join(word for word in words if not spare.is_month_name(word)))[:60]
    identity = f"unit:{column.name}:{phrase}:{conversion.factor}"
    return place.ask(QuestionKind.UNIT, identity, f"{text} What is to be done?", choices) == CONVERT


def _applied(
    column: Column, conversion: Conversion, rows: pl.DataFrame, about: pl.Series, series: list[str], place: Place
) -> pl.DataFrame:
    texts, groups = rows[column.name], [(about, conversion.factor)]
    if conversion.power:
        lengths = clocks.interval_lengths(rows, series)
        groups = [(about & (lengths == n), conversion.factor * Fraction(n, clocks.HOUR)) for n in lengths.unique()]
    for some, factor in groups:
        texts = arithmetic.scaled(rows[column.name].set(~some, None), factor).zip_with(some, texts)
    if len(inexact := rows.filter(about & texts.is_null())):
        found = f"{inexact[column.name][0]}, which has no exact value in {column.unit}"
        place.refuse(Fault(ProblemKind.NUMBER, found, f"Export the figures in {column.unit}."), inexact[ROW][0])
    after = rows.with_columns(texts.alias(column.name))
    place.findings.tally.record(f"Converted, as answered: {column.words} {_how(conversion)}", rows, after, str(place))
    place.note(f"Converted {column.words}, as answered: each figure {_how(conversion)}.")
    return after


def _by_multiplier(column: Column, header: Header, rows: pl.DataFrame, series: list[str], place: Place) -> pl.DataFrame:
    """The rows with the meter's multiplier applied, if the answer is that the export has not worked it in."""
    for at in (
        at for at in header.spare_like("(?:meter|billing|ct)?(?:multiplier|mult|constant)") if str(at) in rows.columns
    ):
        for text in spare.texts_in(rows, at):
            if (factor := Fraction(spare.amount_in(text, column))) not in (0, 1):
                question = (
                    f"{place} has {cells.shown(text)} under {quoted(header.label(at))}. Is it in the readings yet?"
                )
                choices = {AS_WRITTEN: "Yes: they are the energy used", CONVERT: "No: multiply each reading by it"}
                if place.ask(QuestionKind.UNIT, f"multiplier:{header.keys[at]}", question, choices) == CONVERT:
                    about = (rows[str(at)].str.strip_chars() == text).fill_null(False)
                    rows = _applied(column, Conversion(factor), rows, about, series, place)
    return rows
