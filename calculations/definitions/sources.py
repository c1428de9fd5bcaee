"""What formulas read from a case: keys, parameters, columns and filed figures. Each is one node however often read."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations
from typing import Any

from calculations.definitions.declarations import Declarations
from calculations.engine.accounts import compared_key
from calculations.engine.branching import Settled
from calculations.engine.case import Case
from calculations.engine.expressions import Expr
from calculations.engine.months import Month
from calculations.engine.parameters import natural_order
from calculations.engine.rows import Cells, Rows
from calculations.engine.tables import Row
from portal.codes import code_key

Codes = tuple[str, ...]


class Sources:
    def __init__(self, declared: Declarations, case: Case) -> None:
        self._declared, self._definition, self.case = declared, declared.definition, case
        self._keys: dict[str, dict[str, str]] = {}
        self._nodes: dict[tuple[object, ...], Any] = {}
        self._groups: dict[tuple[str, int, int, Codes], dict[Codes, list[Row]]] = {}
        self._spellings: dict[tuple[str, Month], dict[Codes, str]] = {}
        self._filed: dict[Month, dict[Codes, dict[Codes, list[Row]]]] = {}

    def codes(self, key: str) -> Mapping[str, str]:
        """The codes that a key has in the period, by the form in which they compare."""
        if key not in self._keys:
            column, found = self._definition.key_column(key), dict[str, str]()
            for code in self.column_codes(*column) if column else self._parameter_codes(key):
                found.setdefault(code_key(code), code)
            self._keys[key] = found
        return self._keys[key]

    def column_codes(self, name: str, column: str) -> list[str]:
        read = self.case.find if self._definition.datasets[name].optional else self.case.rows
        codes = {row[column] for row in read(self._declared.datasets[name], self.case.period)}
        return sorted(sorted(codes), key=natural_order)

    def _parameter_codes(self, key: str) -> Iterator[str]:
        source = self._definition.keys[key]
        table = self._definition.parameters[source]
        for whole in self.case.parameters.keys(self._declared.parameters[source], required=not table.optional):
            parts = whole.split("/")
            yield parts[table.by.index(key)].strip() if len(parts) == len(table.by) > 1 else whole

    def parameter(self, name: str, month: Month, codes: Codes) -> Any:
        identity = (name, month.year, month.number, codes)
        if identity not in self._nodes:
            parameter, parameters = self._declared.parameters[name], self.case.parameters
            key = self._spelled(name, month, codes) if codes else ""
            read = parameters.number if self._definition.parameters[name].kind == "number" else parameters.setting
            self._nodes[identity] = read(parameter, key, month)
        return self._nodes[identity]

    def has_value(self, name: str, month: Month, codes: Codes) -> Expr:
        parameter, key = self._declared.parameters[name], self._spelled(name, month, codes) if codes else ""
        holds = self.case.parameters.get(parameter, key, month) is not None
        return Settled(f"{parameter.title}{f' ({key})' if key else ''} has a value", holds)

    def _spelled(self, name: str, month: Month, codes: Codes) -> str:
        """The key as the parameter's own rows spell it."""
        parameter, by, key = self._declared.parameters[name], self._definition.parameters[name].by, "/".join(codes)
        may_lack = parameter.default is not None or parameter.optional
        if len(by) == 1 and not (may_lack and by[0] in self._definition.keys):
            return key
        if (name, month) not in self._spellings:
            held = self.case.parameters.keys(parameter, month, required=False)
            self._spellings[name, month] = {compared_key(each): each for each in held}
            # A misspelt key would leave the default in force without a word.
            for each in held if may_lack and month == self.case.period else ():
                parts = compared_key(each) if len(by) > 1 else (code_key(each),)
                if len(parts) != len(by) or any(part not in self.codes(k) for k, part in zip(by, parts, strict=True)):
                    self.case.warn(f"{parameter.label(each)} is not used: there is no such {' and '.join(by)}.")
        return self._spellings[name, month].get(compared_key(key), key)

    def cells(self, name: str, column: str, month: Month, keys: Mapping[str, str], chosen: Mapping[str, str]) -> Expr:
        identity = (name, column, month.year, month.number, *keys.items(), None, *chosen.items())
        if identity not in self._nodes:
            table = self._definition.datasets.get(name)
            optional = table.optional if table else name == "account_adjustments"
            self._nodes[identity] = Cells(self._rows(name, month, keys, chosen, optional), column)
        return self._nodes[identity]

    def rows_held(self, name: str, month: Month, keys: Mapping[str, str], chosen: Mapping[str, str]) -> Rows:
        """The chosen rows, which may be none."""
        return self._rows(name, month, keys, chosen, True)

    def _rows(
        self, name: str, month: Month, keys: Mapping[str, str], chosen: Mapping[str, str], optional: bool
    ) -> Rows:
        dataset, criteria = self._declared.datasets[name], {**keys, **chosen}
        matching = self._matching(name, month, criteria)
        if not (optional or matching or self._matching(name, month, keys)):
            self.case.rows(dataset, month)
            Rows(dataset, (), (month,), keys).required()
        for key, code in chosen.items():
            if key in self._definition.keys and code and code_key(code) not in self.codes(key):
                self.case.warn(f"A formula takes the rows of {dataset.name} for {code}, but there is no such {key}.")
        return Rows(dataset, matching, (month,), criteria)

    def _matching(self, name: str, month: Month, criteria: Mapping[str, str]) -> Sequence[Row]:
        """A month's rows that meet the criteria.

        They are sorted once for each set of columns, so that many keys cost no more than their rows.
        """
        labels = tuple(criteria)
        groups = self._groups.get(identity := (name, month.year, month.number, labels))
        if groups is None:
            groups = {}
            if labels:
                rows = self._matching(name, month, {})
                columns = ([code_key(str(row.values[label] or "")) for row in rows] for label in labels)
                for codes, row in zip(zip(*columns, strict=True), rows, strict=True):
                    groups.setdefault(codes, []).append(row)
            else:
                groups[()] = self._month(name, month)
            self._groups[identity] = groups
        return groups.get(tuple(map(code_key, criteria.values())), ())

    def _month(self, name: str, month: Month) -> list[Row]:
        rows = self.case.find(self._declared.datasets[name], month)
        table = self._definition.datasets.get(name)
        for key in self._definition.keys:
            if table and key in table.columns and (coded := [row for row in rows if row[key]]):
                known = list(self.codes(key).values())
                Rows(rows.dataset, coded).check_known(key, known, self._declared.lister(key))
        return list(rows)

    def filed(self, mechanism: str, figure: str, month: Month, codes: Codes, others: Sequence[str] = ()) -> Expr:
        """A figure as filed. Its key has all of `codes`, and as many of `others` as its rows go by."""
        identity = ("filed", mechanism, figure, month, codes, *others)
        if identity not in self._nodes:
            dataset = self._declared.datasets["filed"]
            held, key = self._filed_under(mechanism, figure, month, codes, others)
            named = {"mechanism": mechanism, "figure": figure, "key": key}
            rows = Rows(dataset, held.get(compared_key(key), ()), (month,), {k: v for k, v in named.items() if v})
            if not rows:
                has = (
                    f" It has the keys {', '.join(each[0]['key'] or 'none' for each in held.values())}." if held else ""
                )
                raise rows.refusal(f"has no row for {rows.scope}.{has} File that period, or enter what was filed.")
            if len({row["value"] for row in rows}) > 1:
                raise rows.refusal(f"has different values for {rows.scope}. Keep the right one.")
            cells = self._nodes[identity] = Cells(Rows(dataset, rows.rows[:1], rows.months, rows.criteria), "value")
            cells.unit = "" if mechanism else self._definition.steps[figure].unit
        return self._nodes[identity]

    def is_filed(self, mechanism: str, figure: str, month: Month, codes: Codes, others: Sequence[str] = ()) -> Expr:
        held, key = self._filed_under(mechanism, figure, month, codes, others)
        named = " ".join(filter(None, [mechanism, figure, key])).replace("_", " ")
        return Settled(f"{named} is on file for {month.label}", compared_key(key) in held)

    def _filed_under(
        self, mechanism: str, figure: str, month: Month, codes: Codes, others: Sequence[str]
    ) -> tuple[Mapping[Codes, list[Row]], str]:
        """That figure's rows by key, and the key to look for."""
        held = self._filed_in(month).get((code_key(mechanism), code_key(figure)), {})
        keys = ["/".join(codes)] if not mechanism else _possible_keys(codes, others)
        return held, next((key for key in keys if compared_key(key) in held), keys[0])

    def _filed_in(self, month: Month) -> Mapping[Codes, Mapping[Codes, list[Row]]]:
        if month not in self._filed:
            found = self._filed[month] = {}
            for row in self._matching("filed", month, {}):
                figure = (self._declared.filer(row["mechanism"]), code_key(row["figure"]))
                found.setdefault(figure, {}).setdefault(compared_key(row["key"]), []).append(row)
        return self._filed[month]


def _possible_keys(codes: Codes, others: Sequence[str]) -> list[str]:
    """The fullest first."""
    every = [*codes, *others][:5]
    sizes = range(len(every), len(codes) - 1, -1)
    keys = ["/".join(key) for size in sizes for key in permutations(every, size) if set(codes) <= set(key)]
    return keys or ["/".join(codes)]
