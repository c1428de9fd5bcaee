"""What `verify` checks. Each app declares its part in its own `verification.py`."""

from collections.abc import Callable, Iterable, Iterator

from portal.hooks import Hook

Check = Callable[[], Iterable[str]]
_checks: Hook[tuple[str, Check]] = Hook("verification")


def check(title: str) -> Callable[[Check], Check]:
    """Declare a function that yields one sentence for each thing that differs, naming it. It writes nothing."""

    def register(function: Check) -> Check:
        _checks((title, function))
        return function

    return register


def run_checks() -> Iterator[tuple[str, list[str]]]:
    """Each check's title and findings. One that breaks is itself a finding, and the rest still run."""
    for title, function in _checks:
        findings: list[str] = []
        try:
            findings.extend(function())
        except Exception as fault:
            findings.append(f"The check could not finish: {type(fault).__name__}: {fault}")
        yield title, findings
