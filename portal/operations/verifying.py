"""What `verify` checks. Each app declares its part in its own `verification.py`."""

from collections.abc import Callable, Iterable, Iterator

from django.utils.module_loading import autodiscover_modules

Check = Callable[[], Iterable[str]]
_checks: dict[str, Check] = {}


def check(title: str) -> Callable[[Check], Check]:
    """Declare a function that yields one sentence for each thing that differs, naming it. It writes nothing."""

    def register(function: Check) -> Check:
        _checks[title] = function
        return function

    return register


def run_checks() -> Iterator[tuple[str, list[str]]]:
    """Each check's title and findings. One that breaks is itself a finding, and the rest still run."""
    autodiscover_modules("verification")
    for title, function in _checks.items():
        findings: list[str] = []
        try:
            findings.extend(function())
        except Exception as fault:
            findings.append(f"The check could not finish: {type(fault).__name__}: {fault}")
        yield title, findings
