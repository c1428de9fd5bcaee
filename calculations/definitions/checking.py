"""Checking one formula: its names, its keys, the kinds of its values and its units."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from calculations.definitions import functions, limits, pieces, units
from calculations.definitions.declarations import Declarations
from calculations.definitions.faults import Fault, FormulaFault, Path, nearest
from calculations.definitions.functions import ANY, FUNCTIONS
from calculations.definitions.pieces import LIST, MONTH, NUMBER, TEXT, Applied, Checked, Given, Piece, fixed_number
from calculations.definitions.syntax import Syntax, parse
from calculations.definitions.units import LOOSE, Unit, unit_of
from calculations.engine.accounts import PARTS
from calculations.engine.branching import COMPARISONS
from calculations.engine.datasets import Kind
from calculations.engine.expressions import Constant
from calculations.engine.units import DOLLARS
from portal.codes import code_key

_IN_WORDS = {NUMBER: "a number", TEXT: "text", MONTH: "a month", LIST: "a list"}
_PARAMETER_KINDS = {"number": NUMBER, "text": TEXT, "month": MONTH, "months": LIST, "codes": LIST}


class RestsOnFault(Exception):
    """The formula uses a step that has a fault of its own, which is the one to name."""


class Checker:
    """Checks one formula's names, kinds and units.

    `steps` has the kind and unit of each step that has been checked so far.
    """

    def __init__(self, declared: Declarations, steps: Mapping[str, Piece], path: Path, by: tuple[str, ...]) -> None:
        self._declared, self._definition, self._steps = declared, declared.definition, steps
        self._path, self._by = path, by
        self._totalled: tuple[str, ...] = ()
        self._sizes: Counter[tuple[str, ...]] = Counter()
        self._references: list[pieces.Reference] = []
        self.warnings: list[Fault] = []
        self.uses_holidays = False

    def check(self, formula: str, kind: str = ANY) -> Checked:
        syntax = parse(formula)
        return Checked(self._path, self._piece(syntax, kind), self._by, syntax.depth, self._sizes, self._references)

    def _piece(self, syntax: Syntax, kind: str = ANY, *, windows: bool = False) -> Piece:
        self._sizes[self._totalled] += 1
        piece: Piece = getattr(self, f"_{syntax.form}")(syntax)
        if isinstance(piece, pieces.Reference) and piece.is_window and not windows:
            raise FormulaFault("A window must be an argument of SUM, AVERAGE, MIN or MAX.", syntax.column)
        if kind not in (ANY, piece.kind):
            hint = {(MONTH, NUMBER): " Count from M, as in M-1.", (NUMBER, MONTH): " MONTH(M) gives its number."}
            message = f"This is {_IN_WORDS[piece.kind]}, where {_IN_WORDS[kind]} is needed."
            raise FormulaFault(message + hint.get((kind, piece.kind), ""), syntax.column)
        return piece

    def _number(self, syntax: Syntax) -> Piece:
        return Given(value=Constant(syntax.number), unit=units.of_number(syntax.number))

    def _text(self, syntax: Syntax) -> Piece:
        return Given(value=syntax.word, kind=TEXT)

    def _negative(self, syntax: Syntax) -> Piece:
        operand = self._piece(syntax.arguments[0], NUMBER)
        if (number := fixed_number(operand)) is not None:
            return Given(value=Constant(-number), unit=operand.unit)
        return Applied(work=functions.negative, operands=[operand], unit=operand.unit)

    def _binary(self, syntax: Syntax) -> Piece:
        symbol, (first, second) = syntax.word, syntax.arguments
        left = self._piece(first)
        if symbol in COMPARISONS:
            return self._comparison(syntax, left, self._piece(second, left.kind))
        right = self._piece(second)
        if symbol == "+" and right.kind == MONTH:
            left, right = right, left
        if left.kind == MONTH and right.kind == NUMBER and symbol in "+-":
            return self._moved(left, 1 if symbol == "+" else -1, right, syntax)
        if wrong := next((each.kind for each in (left, right) if each.kind != NUMBER), None):
            hint = " MONTHS(a, b) counts months, and MONTH(M) gives one's number." if wrong == MONTH else ""
            raise FormulaFault(f"{symbol} works on numbers, not on {_IN_WORDS[wrong]}.{hint}", syntax.column)
        if symbol in "+-":
            unit = self._common_unit([left, right], syntax)
        else:
            unit = units.product(left.unit, right.unit, 1 if symbol == "*" else -1)
        return Applied(work=functions.arithmetic(symbol), operands=[left, right], unit=unit)

    def _moved(self, month: Piece, sign: int, count: Piece, syntax: Syntax) -> Piece:
        number = fixed_number(count)
        if number is not None and (number.denominator != 1 or abs(number) > limits.REACH_MONTHS):
            message = f"A month moves by a whole number, up to the limit of {limits.REACH_MONTHS:,}."
            raise FormulaFault(message, syntax.arguments[1].column)
        if number is not None and isinstance(month, pieces.ThisMonth):
            return replace(month, offset=month.offset + sign * int(number))
        return Applied(work=functions.moving(sign), operands=[month, count], kind=MONTH)

    def _comparison(self, syntax: Syntax, left: Piece, right: Piece) -> Piece:
        if left.kind == LIST:
            raise FormulaFault("Lists cannot be compared. Use IN(x, list).", syntax.column)
        if left.kind == TEXT and syntax.word not in ("=", "<>"):
            raise FormulaFault("Text is compared with = or <> only.", syntax.column)
        if isinstance(left, pieces.ParameterReference):
            self._check_choice(left.name, self._declared.parameters[left.name].form.choices, right, syntax)
        self._common_unit([left, right], syntax)
        return Applied(work=functions.comparing(syntax.word, left.kind), operands=[left, right])

    def _check_choice(self, name: str, choices: Sequence[str], piece: Piece, syntax: Syntax) -> None:
        text = piece.value if isinstance(piece, Given) else None
        if choices and isinstance(text, str) and text and code_key(text) not in map(code_key, choices):
            message = f"{name} is never {text!r}. Its choices are {', '.join(choices)}."
            self.warnings.append(Fault(self._path, message, syntax.column))

    def _common_unit(self, alike: Sequence[Piece], syntax: Syntax) -> Unit | None:
        firm = [piece.unit for piece in alike if piece.unit and not piece.unit.loose]
        for other in firm[1:]:
            if units.are_unlike(firm[0], other):
                message = f"The units differ: {str(firm[0]) or 'a ratio'} and {str(other) or 'a ratio'}."
                self.warnings.append(Fault(self._path, message, syntax.column))
                return None
        return firm[0] if firm else LOOSE if all(piece.unit for piece in alike) else None

    def _call(self, syntax: Syntax) -> Piece:
        name, arguments = syntax.word.upper(), syntax.arguments
        if name not in FUNCTIONS:
            raise FormulaFault(f"There is no function {syntax.word[:60]}. {nearest(name, FUNCTIONS)}", syntax.column)
        function = FUNCTIONS[name]
        misuse = FormulaFault(f"{name} is written like {function.usage}.", syntax.column)
        if name == "TOTAL":
            if len(arguments) < 2 or not all(key.is_bare_name for key in arguments[1:]):
                raise misuse
            return self._total(arguments[0], arguments[1:])
        if name in ("FILED", "GIVEN", "REPEATS", "EARLIEST", "LATEST"):
            return self._about_a_name(name, arguments, misuse)
        shapes = (
            [kinds * len(arguments) for kinds in function.takes if arguments] if function.repeats else function.takes
        )
        shapes = [kinds for kinds in shapes if len(kinds) == len(arguments)]
        if not shapes:
            raise misuse
        wanted = [kinds[0] if len(set(kinds)) == 1 else ANY for kinds in zip(*shapes, strict=True)]
        operands = [self._piece(*each, windows=function.windows) for each in zip(arguments, wanted, strict=True)]
        if name == "IF":
            _, first, second = operands
            if first.kind != second.kind:
                message = f"One branch is {_IN_WORDS[first.kind]}, and the other {_IN_WORDS[second.kind]}."
                raise FormulaFault(message, arguments[2].column)
            return pieces.Branching(operands=operands, kind=first.kind, unit=self._common_unit(operands[1:], syntax))
        if function.work is None or tuple(operand.kind for operand in operands) not in shapes:
            raise misuse
        self.uses_holidays |= name == "HOURS" and bool(operands)
        unit = self._function_unit(name, operands, syntax) if function.unit is None else unit_of(function.unit)
        return Applied(work=function.work, operands=operands, kind=function.gives, unit=unit)

    def _function_unit(self, name: str, operands: Sequence[Piece], syntax: Syntax) -> Unit | None:
        base = operands[0].unit
        if name != "POWER":
            return base if name == "ROUND" else self._common_unit(operands, syntax)
        if base and not base.powers:
            return LOOSE
        exponent = fixed_number(operands[1])
        return None if exponent is None else units.product(Unit(), base, int(exponent))

    def _total(self, formula: Syntax, keys: Sequence[Syntax]) -> Piece:
        for key in keys:
            if key.word not in self._definition.keys:
                raise FormulaFault(
                    f"There is no key {key.word}. {nearest(key.word, self._definition.keys)}", key.column
                )
        by, outer = tuple(dict.fromkeys(key.word for key in keys)), self._totalled
        self._totalled = (*outer, *by)
        piece = self._piece(formula, NUMBER)
        self._totalled = outer
        return pieces.OverKeys(operands=[piece], by=by, unit=piece.unit)

    def _has_key(self, key: str) -> bool:
        return key in self._by or key in self._totalled

    def _reference(self, syntax: Syntax) -> Piece:
        name, definition = syntax.word, self._definition
        if name in definition.accounts:
            self._check_part(syntax, list(PARTS), "part")
            by = definition.accounts[name].by
            return self._keyed(pieces.AccountReference, syntax, by, part=syntax.part, unit=unit_of(DOLLARS))
        if name in definition.datasets or (name in self._declared.datasets and syntax.part):
            return self._column(pieces.ColumnReference, syntax)
        if syntax.part and (name in definition.steps or name in definition.parameters):
            raise FormulaFault(f"{name} has no parts or columns. Take out .{syntax.part}.", syntax.column)
        if name in definition.steps:
            if name not in self._steps:
                raise RestsOnFault
            step = self._steps[name]
            return self._keyed(pieces.StepReference, syntax, definition.steps[name].by, kind=step.kind, unit=step.unit)
        if table := definition.parameters.get(name):
            unit, kind = unit_of(self._declared.parameters[name].unit), _PARAMETER_KINDS[table.kind]
            return self._keyed(pieces.ParameterReference, syntax, table.by, kind=kind, unit=unit)
        if syntax.is_bare_name and name in ("M", "m"):
            return pieces.ThisMonth(kind=MONTH)
        if syntax.is_bare_name and name in definition.keys:
            if not self._has_key(name):
                raise FormulaFault(f'There is no current {name} here. Add by = "{name}".', syntax.column)
            return pieces.CurrentKey(name=name, kind=TEXT)
        known = [*definition.steps, *definition.parameters, *definition.datasets, *definition.accounts]
        raise FormulaFault(f"Nothing is named {name[:80]}. {nearest(name, known)}", syntax.column)

    def _check_part(self, syntax: Syntax, known: Sequence[str], noun: str) -> None:
        if syntax.part not in known:
            lacks = f"has no {noun} {syntax.part[:80]}" if syntax.part else f"needs a dot and a {noun} after it"
            raise FormulaFault(f"{syntax.word} {lacks}. {nearest(syntax.part, known)}", syntax.column)

    def _keyed(self, make: Callable[..., pieces.Reference], syntax: Syntax, by: Sequence[str], **more: Any) -> Piece:
        piece = self._indexed(make, syntax, by, "key", by=tuple(by), **more)
        for key in by:
            if key not in piece.selectors and not self._has_key(key):
                name = f"{syntax.word}.{syntax.part}" if syntax.part else syntax.word
                right = f'Write TOTAL({name}, {key}) or {name}[{key} = "…"], or add by = "{key}".'
                raise FormulaFault(f"{name} has a value for each {key}. {right}", syntax.column)
        return piece

    def _column(self, make: Callable[..., pieces.ColumnReference], syntax: Syntax, **more: Any) -> Piece:
        columns = self._declared.columns(syntax.word)
        self._check_part(syntax, list(columns), "column")
        if make is pieces.ColumnReference and not columns[syntax.part].numeric:
            right = f'Choose rows by it, as in {syntax.word}.amount[{syntax.part} = "…"].'
            raise FormulaFault(f"The column {syntax.part} holds no numbers. {right}", syntax.column)
        labels = [name for name, column in columns.items() if not column.numeric and name != "month"]
        unit = unit_of(columns[syntax.part].unit) if make is pieces.ColumnReference else LOOSE
        piece = self._indexed(make, syntax, labels, "column of codes or text", part=syntax.part, unit=unit, **more)
        piece.by = tuple(label for label in labels if self._has_key(label) and label not in piece.selectors)
        for label, selector in piece.selectors.items():
            self._check_choice(label, columns[label].choices, selector, syntax)
        return piece

    def _about_a_name(self, function: str, arguments: Sequence[Syntax], misuse: FormulaFault) -> Piece:
        """A function whose one argument is a name that it looks into, and not a value."""
        given, make = function == "GIVEN", pieces.FiledReference
        if given and [(each.form, each.word.upper()) for each in arguments] == [("call", "FILED")]:
            function, arguments, make = "FILED", arguments[0].arguments, pieces.FiledPresence
        if len(arguments) != 1 or arguments[0].form != "reference":
            raise misuse
        (syntax,) = arguments
        if function == "FILED":
            piece = self._filed(make, syntax)
            piece.unit = LOOSE if given else piece.unit
            return piece
        if given and syntax.word in self._definition.parameters and not syntax.part:
            return self._keyed(pieces.ParameterPresence, syntax, self._definition.parameters[syntax.word].by)
        if syntax.word not in self._declared.datasets:
            raise misuse
        if function in ("GIVEN", "REPEATS"):
            return self._column(pieces.PresenceReference if given else pieces.RepeatReference, syntax)
        piece = self._column(pieces.DateReference, syntax, kind=MONTH, pick=max if function == "LATEST" else min)
        if self._declared.columns(syntax.word)[syntax.part].kind not in (Kind.DATE, Kind.MONTH):
            raise FormulaFault(
                f"{function} takes a column of dates or months. For numbers, use MIN or MAX.", syntax.column
            )
        return piece

    def _filed(self, make: type[pieces.FiledReference], syntax: Syntax) -> Piece:
        own = (self._definition.name.replace("-", "_"), self._definition.continues.replace("-", "_"))
        if syntax.part and syntax.word not in own:
            return self._indexed(make, syntax, None, "", name=syntax.part, part=syntax.word, unit=None)
        name, figures = syntax.part or syntax.word, self._definition.figures
        if name not in figures:
            why = (
                "It has no places, so it is never filed." if name in self._definition.steps else nearest(name, figures)
            )
            raise FormulaFault(f"FILED takes a figure, and {name[:80]} is not one. {why}", syntax.column)
        step = figures[name]
        return self._keyed(make, syntax, step.by, name=name, unit=unit_of(step.unit))

    def _indexed(
        self, make: Callable[..., Any], syntax: Syntax, labels: Sequence[str] | None, noun: str, /, **more: Any
    ) -> Any:
        """A reference with what stands in its brackets. `labels` may be chosen by; None allows any."""
        months: list[Piece] = []
        selectors: dict[str, Piece] = {}
        for place, index in enumerate(syntax.arguments):
            if index.form == "binary" and index.word == "=" and index.arguments[0].is_bare_name:
                label, value = index.arguments
                if labels is not None and label.word not in labels:
                    message = f"{syntax.word} has no {noun} named {label.word[:80]}. {nearest(label.word, labels)}"
                    raise FormulaFault(message, label.column)
                if label.word in selectors:
                    raise FormulaFault(f"{label.word} is chosen twice. Add two references instead.", label.column)
                selectors[label.word] = self._text(value) if value.form == "number" else self._piece(value, TEXT)
            elif place:
                raise FormulaFault('The month comes first, and then choices such as class = "SC3".', index.column)
            else:
                ends = index.arguments if (index.form, index.word) == ("binary", ":") else [index]
                months = [self._piece(end, MONTH) for end in ends]
        offsets = [end.offset for end in months if isinstance(end, pieces.ThisMonth)]
        if len(offsets) == 2 and offsets[1] - offsets[0] >= limits.WINDOW_MONTHS:
            raise FormulaFault(f"This window is past the limit of {limits.WINDOW_MONTHS} months.", syntax.column)
        operands = [*months, *selectors.values()]
        piece = make(**{"name": syntax.word, **more}, months=months, selectors=selectors, operands=operands)
        self._references.append(piece)
        return piece
