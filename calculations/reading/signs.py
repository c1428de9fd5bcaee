"""Signs that a ledger gives in words: Debit and Credit columns, a column of Dr and Cr, and revenue kept as credits."""

from __future__ import annotations

import re
from dataclasses import replace

import polars as pl

from calculations.engine.datasets import Column, Dataset
from calculations.engine.tables import ROW
from calculations.reading import cells
from calculations.reading.cells import name_key
from calculations.reading.findings import Place
from calculations.reading.layout import meanings, obvious, spare
from calculations.reading.layout.header import Header
from calculations.reading.layout.mapping import signature
from calculations.reading.options import QuestionKind
from calculations.reading.problems import quoted
from calculations.reading.values import arithmetic
from calculations.reading.values.columns import type_columns

TURN, KEEP = "turn", "keep"
_DEBITS, _CREDITS = {"d", "dr", "db", "debit", "+", "1", "+1"}, {"c", "cr", "credit", "-", "-1"}
_SIDE_NAME = re.compile(r"dc|cd|dr|cr|debit|credit|sign|side|^$")
_CREDIT_LIKE = re.compile(r"(?:vendor |bill |supplier )?(?:credit|cr|cm|refund|reversal|rebate)(?: ?memo| note)?")


def _word(cell: str) -> str:
    return cells.tidied(cells.shown(cell)).casefold().rstrip(".")


def take_sides(dataset: Dataset, header: Header, grid: pl.DataFrame) -> None:
    """Find a column of Dr and Cr, or Debit and Credit columns that say more than the amount beside them."""
    if not (column := meanings.money_column(dataset)) or "credit" in header.helpers:
        return
    for at in (at for at in (*header.spare, *header.unnamed) if str(at) in grid.columns):
        words = {_word(text) for text in spare.texts_in(grid, at)} - {_word(header.label(at))}
        named = bool(_SIDE_NAME.search(name_key(header.label(at)))) or "+/-" in header.label(at)
        named |= words == {"c", "d"} and bool(re.search("type|entry|ind|posting", name_key(header.label(at))))
        # A dash may mean nothing, and a one anything.
        vague = words <= {"-", "1", "-1", "+1"} and not re.search(r"^sign|\+", header.label(at).casefold())
        if words and words <= _DEBITS | _CREDITS and (named or min(map(len, words)) > 1) and not vague:
            header.helpers["side"] = at
            return
    pair = [*header.spare_like(obvious.DEBIT)[:1], *header.spare_like(obvious.CREDIT)[:1]]
    if len(pair) == 2 and column.name in header.positions and all(str(at) in grid.columns for at in pair):
        rows = grid.select(map(str, [header.positions[column.name], *pair])).iter_rows()
        amounts = ([spare.amount_in(cell, column) for cell in row] for row in rows)
        if all(abs(amount) == abs(abs(debit) - abs(credit)) for amount, debit, credit in amounts):
            header.helpers["net"] = header.positions[column.name]
            header.positions[column.name], header.helpers["credit"] = pair


def netted(dataset: Dataset, header: Header, raw: pl.DataFrame, place: Place) -> pl.DataFrame:
    """The cells with each number's further columns and its sign worked in. A cell that is no number stays as it is."""
    money, further = meanings.money_column(dataset), dict(header.further)
    marks = _credit_marks(header, raw) if money else []
    if money and "credit" in header.helpers:
        further[header.helpers["credit"]] = money.name, -1
    if not (further or marks):
        return raw
    numbers = [column for column in dataset.columns if column.numeric]
    columns = [*numbers, *(replace(dataset.column(name), name=str(at)) for at, (name, _) in further.items())]
    typed = type_columns(replace(dataset, columns=tuple(columns)), raw, header.sheet.separator, place, published=False)
    values = {column.name: typed.values[column.name] for column in numbers}
    unread = {
        c.name: raw[c.name].set(~raw[c.name].is_in(list(typed.faults[c.name])).fill_null(False), None) for c in columns
    }
    for at, (name, sign) in further.items():
        part = typed.values[str(at)]
        if at == header.helpers.get("credit"):
            sign, header.sided = _sign_of_credits(header, raw[str(at)], part, place), True
        values[name] = arithmetic.added([values[name], part if sign > 0 else arithmetic.negated(part)])
        unread[name] = unread[name].fill_null(unread[str(at)])
    for name in {name for name, _ in further.values()}:
        # A row of dashes may be a rule under the header, which a zero would pass off as data.
        sources = [name, *(str(at) for at, (into, _) in further.items() if into == name)]
        dashes = pl.when(~pl.any_horizontal(pl.col(sources).str.contains(r"\d").fill_null(False))).then(
            pl.coalesce(sources)
        )
        unread[name] = unread[name].fill_null(raw.select(dashes).to_series())
    for at, word, rows in marks:
        assert money
        if _marks_a_credit(header, at, word, values[money.name].filter(rows), place):
            values[money.name] = arithmetic.negated(values[money.name]).zip_with(rows, values[money.name])
            _turn_the_rest(numbers, money, header, rows, values, place)
    return raw.with_columns(unread[name].fill_null(cells.NUMBER + texts).alias(name) for name, texts in values.items())


def _credit_marks(header: Header, raw: pl.DataFrame) -> list[tuple[int, str, pl.Series]]:
    """Each column that calls some rows credits, with its word for them and those rows."""
    if (side := header.helpers.get("side")) is not None:
        header.sided = True
        credits = [cell for cell in raw[str(side)].drop_nulls().unique() if _word(cell) in _CREDITS]
        return [(side, credits[0], raw[str(side)].is_in(credits).fill_null(False))] if credits else []
    marks = []
    for at in (
        at for at in (*header.spare, *header.unnamed) if str(at) in raw.columns and "credit" not in header.helpers
    ):
        texts = spare.texts_in(raw, at)
        lettered = {_word(text) for text in texts} == {"c", "d"}
        ticked = re.search("credit|^cr$|refund|revers|negative", name_key(header.label(at)))
        meaning = {"c"} if lettered else {"y", "yes", "x", "true", "*"} if ticked else set()
        for text in (text for text in texts if _CREDIT_LIKE.fullmatch(_word(text)) or _word(text) in meaning):
            marks.append((at, text, (raw[str(at)].str.strip_chars() == text).fill_null(False)))
    return marks


def _marks_a_credit(header: Header, at: int, word: str, amounts: pl.Series, place: Place) -> bool:
    """Whether the marked amounts have yet to be made negative."""
    if not arithmetic.is_positive(amounts).any():
        return False
    marked = f"{quoted(word)} under {quoted(header.called(at))}"
    if at != header.helpers.get("side") or arithmetic.is_negative(amounts).any():
        text = f"{place} has {marked} beside amounts that are positive. Are those credits?"
        choices = {TURN: "Yes: turn the sign of each amount so marked", KEEP: "No: the signs are right as they are"}
        if place.ask(QuestionKind.SIGN, f"sign:{name_key(header.called(at))}:{name_key(word)}", text, choices) != TURN:
            return False
    place.note(f"Amounts with {marked} were read as negative.")
    return True


def _turn_the_rest(
    numbers: list[Column], money: Column, header: Header, rows: pl.Series, values: dict[str, pl.Series], place: Place
) -> None:
    for column in (column for column in numbers if column is not money and column.signed):
        if arithmetic.is_positive(values[column.name].filter(rows)).any():
            text = f"{place} gives {column.words} on a row that is a credit. Is that negative too?"
            choices = {TURN: "Yes: it is taken back as well", KEEP: "No: its sign is right as it is"}
            if place.ask(QuestionKind.SIGN, f"sign:{column.name}:{signature(header.keys)}", text, choices) == TURN:
                values[column.name] = arithmetic.negated(values[column.name]).zip_with(rows, values[column.name])


def _sign_of_credits(header: Header, texts: pl.Series, credits: pl.Series, place: Place) -> int:
    """The sign with which credits are added to debits: 1 or -1.

    Some ledgers print their credits as negative numbers. In others, a negative credit reverses one.
    """
    label, negative = quoted(header.label(header.helpers["credit"])), arithmetic.is_negative(credits)
    signed = negative.any() and not arithmetic.is_positive(credits).any()
    if signed and not texts.filter(negative).str.contains(r"(?i)\(|cr").all():
        text = f"Every amount under {label} in {place} is negative. What are they?"
        choices = {KEEP: "Credits, printed with a minus", TURN: "Reversals of credits, which count as debits"}
        signed = place.ask(QuestionKind.SIGN, f"credits:{signature(header.keys)}", text, choices) == KEEP
    place.note(f"Each amount is the debit less the credit under {label}.")
    return 1 if signed else -1


def right_way_up(dataset: Dataset, header: Header, rows: pl.DataFrame, raw: pl.DataFrame, place: Place) -> pl.DataFrame:
    """The rows, with the signs of a column turned if the books keep it the other way round and a person says so."""
    for column in (c for c in dataset.columns if c.unit == "$" and c.signed and not dataset.bulk):
        if not (found := _upside_down(dataset, column, header, rows[column.name], raw[column.name])):
            continue
        label = header.label(header.positions[column.name]) if column.name in header.positions else column.words
        first = rows.filter(rows[column.name].is_not_null())[ROW][0]
        text = f"In {place}, from row {first}, {found} under {quoted(label)}. Which way round are they meant?"
        choices = {
            TURN: f"The books keep {dataset.words} the other way round: turn every sign",
            KEEP: "The signs are right: " + ("a credit is negative" if header.sided else "these are negative amounts"),
        }
        if place.ask(QuestionKind.SIGN, f"direction:{column.name}:{signature(_names(header))}", text, choices) == TURN:
            before, rows = rows, rows.with_columns(arithmetic.negated(rows[column.name]))
            place.findings.tally.record("Signs turned, as answered", before, rows, str(place))
            place.note(f"Every sign under {quoted(label)} was turned, as answered.")
    return rows


def _names(header: Header) -> list[str]:
    return [key for at, key in enumerate(header.keys) if at not in header.across]


def _upside_down(dataset: Dataset, column: Column, header: Header, values: pl.Series, texts: pl.Series) -> str:
    """What suggests that the column's signs are those of the books, if anything does."""
    sided = header.sided and column is meanings.money_column(dataset)
    if sided and not meanings.is_outlay(dataset, column) and values.is_not_null().any():
        return "the amounts are debits and credits"
    if not values.str.starts_with("-").any():
        return ""
    negative, positive = int(arithmetic.is_negative(values).sum()), int(arithmetic.is_positive(values).sum())
    income = meanings.is_income(dataset, column)
    if negative < max(1, positive) or arithmetic.total(values) >= 0:
        return ""
    if (sided or texts.str.contains(r"(?i)cr\W*$").any()) and (income or negative > max(2, positive)):
        return "most amounts are credits"
    return "most amounts are negative" if income and negative > 1 and not meanings.may_well_be_negative(column) else ""
