"""What only a whole bill shows: that it is more than one plain bill, or that a line is left off."""

from collections.abc import Collection

import polars as pl

from calculations.engine.collecting import collected
from filings.billcheck.checking.columns import AT, number_groups, runs_of
from filings.billcheck.checking.kinds import Kinds
from portal.refusal import Refusal

_MOST_LINES = 64


def number_bills(accounts: pl.Series, contexts: pl.Series) -> pl.Series:
    """Number the bills that the lines belong to.

    A bill is an account with its class and dates. Its lines usually lie together, which saves most of the work.
    """
    runs, firsts = runs_of(pl.DataFrame({"account": accounts, "context": contexts}))
    if firsts.hash_rows().n_unique() == len(firsts):
        return runs
    return number_groups(firsts)[0].gather(runs)


class WholeBills:
    """An extract's lines, gathered into bills.

    `bills` has a row for each: its first position, its context and usage, and which lines it `has`.
    """

    def __init__(self, lines: pl.DataFrame, kinds: Kinds, usage: Collection[str]) -> None:
        self.lines, self.kinds, self.usage = lines, kinds, list(usage)
        # Each line has a bit, so that one number says which lines a bill has.
        names = dict.fromkeys(kind.name for kind in kinds.all if kind.name in kinds.lines or kind.given)
        if len(names) > _MOST_LINES:
            raise Refusal(f"An extract can have {_MOST_LINES} different lines at most. Check it in parts, by line.")
        self.bits = {name: 1 << place for place, name in enumerate(names)}
        bit_of = pl.Series([self.bits.get(kind.name, 0) for kind in kinds.all], dtype=pl.UInt64)
        bit, by_bill = pl.col("bit"), lines.with_columns(bit=bit_of.gather(lines["kind"])).lazy().group_by("bill")
        bills = by_bill.agg(
            pl.col(AT, "context").min(), pl.col(self.usage).max(), has=bit.bitwise_or(), total=bit.sum()
        )
        self.bills = collected(bills.sort("bill"), len(lines))

    def tangled(self, marks: pl.DataFrame) -> pl.Series:
        """For each bill in order, whether its rows may be anything but one plain bill. The lines must be priced.

        `marks` has each line's account, bill number, meter and cancel mark.
        """
        bill_of, firsts = self.lines["bill"], self.bills[AT]
        odd = (marks["cancel"] == "yes").fill_null(False)
        for name in self.usage:
            odd |= (self.lines[name] != self.bills[name].gather(bill_of)).fill_null(False)
        for column in (marks["bill_number"], marks["meter"]):
            if column.null_count() < len(column):
                odd |= column.ne_missing(column.gather(firsts).gather(bill_of))
        found = pl.concat([bill_of.filter(odd), self._perhaps_cancels(), self._overlapping(marks["account"])])
        repeating = self.bills["has"] != self.bills["total"]
        return repeating.scatter(found.unique().sort(), True) if len(found) else repeating

    def _perhaps_cancels(self) -> pl.Series:
        billed, expected = pl.col("billed"), pl.col("expected")
        wrong = self.lines.filter(billed.ne_missing(expected))
        belated = pl.Series([self.kinds.is_belated(context) for context in self.kinds.contexts])
        negative = pl.any_horizontal(pl.lit(False), *(pl.col(name) < 0 for name in self.usage))
        likely = wrong.filter(negative | pl.lit(belated).gather(pl.col("context")))["bill"]
        opposite = wrong.filter(billed.sign() * expected.sign() < 0)["bill"]
        own = pl.lit(pl.Series([kind.has_own_price for kind in self.kinds.all])).gather(pl.col("kind"))
        theirs = self.lines.filter(pl.col("bill").is_in(opposite.implode()))
        partly_right = theirs.filter(own & (billed == expected) & (billed != 0))["bill"]
        return pl.concat([likely, opposite.filter(~opposite.is_in(partly_right.implode()))])

    def _overlapping(self, accounts: pl.Series) -> pl.Series:
        """The bills of every account that has two for some of the same days."""
        bills = self.bills.select("bill", "context", account=accounts.gather(self.bills[AT]))
        if bills["account"].hash().n_unique() == len(bills):
            return bills["bill"].clear()
        days = pl.DataFrame([each.service_days for each in self.kinds.contexts], ["start", "end"], orient="row")
        bills = bills.filter(pl.col("account").is_duplicated())
        bills = bills.hstack(days[bills["context"]]).sort("account", "start", "end")
        account, start = pl.col("account"), pl.col("start")
        overlap = (account == account.shift()) & ((start < pl.col("end").shift()) | (start == start.shift()))
        return bills.filter(account.is_in(bills.filter(overlap)["account"].implode()))["bill"]

    def repeats(self) -> pl.Series:
        """The positions of lines that an earlier one matches in bill, name and usage. Two meters differ in usage."""
        repeating = self.bills.filter(pl.col("has") != pl.col("total"))["bill"]
        lines = self.lines.filter(pl.col("bill").is_in(repeating.implode()))
        return lines.filter(~pl.struct("bill", "kind", *self.usage).is_first_distinct())[AT]

    def left_off(self, names: Collection[str]) -> pl.DataFrame:
        """A line billed at zero for each of these that a bill should have and lacks, at its first line's position."""
        columns = [AT, "kind", "context", "bill", "billed", *self.usage]
        found = [self.lines.select(columns).clear()]
        for name in names:
            owed = pl.Series([name in context.line_names for context in self.kinds.contexts])
            lacks = (pl.col("has") & pl.lit(self.bits.get(name, 0), pl.UInt64)) == 0
            lacking = self.bills.filter(lacks & pl.lit(owed).gather(pl.col("context")))
            numbers = {context: self.kinds.number(context, name) for context in lacking["context"].unique().sort()}
            kind = pl.col("context").replace_strict(numbers, return_dtype=pl.UInt32)
            found.append(lacking.with_columns(kind=kind, billed=pl.lit(0, pl.Int64)).select(columns))
        return pl.concat(found)
