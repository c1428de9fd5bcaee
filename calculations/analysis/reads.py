"""The parameter values that a calculation read."""

from typing import Any, NamedTuple

from calculations.engine.parameters import Parameter, ParameterRow, Parameters


class ParameterRead(NamedTuple):
    """A parameter's value as a calculation read it. `row` is None where the default stood."""

    parameter: Parameter[Any]
    key: str
    row: ParameterRow | None

    @classmethod
    def of(cls, parameter: Parameter[Any], key: str, row: ParameterRow | None) -> "ParameterRead":
        return cls(parameter, row.key if row else key, row)

    @property
    def label(self) -> str:
        return self.parameter.label(self.key)

    @property
    def text(self) -> str:
        return self.row.value if self.row else str(self.parameter.default)

    @property
    def source(self) -> str:
        return str(self.row.origin) if self.row else "The default"


def parameters_read(parameters: Parameters) -> list[ParameterRead]:
    """The parameter values that were read, each once, however many months it was read for."""
    reads = (
        ParameterRead.of(parameter, label.partition("[")[2].rpartition("]")[0], row)
        for parameter, rows in parameters.used.items()
        for label, row in rows.items()
        if row or parameter.default is not None
    )
    return sorted(dict.fromkeys(reads), key=lambda read: read.parameter.name)
