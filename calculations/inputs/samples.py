"""Sample files that a utility's upload pages offer. The demo registers a provider; a real utility gets none."""

from collections.abc import Callable, Sequence

from calculations.engine.datasets import Dataset
from calculations.reading import Source
from portal.hooks import Hook
from portal.utilities.models import Utility

Provider = Callable[[Utility, Sequence[Dataset]], Sequence[Source]]
_providers: Hook[Provider] = Hook()


def register(provider: Provider) -> Provider:
    """Add a provider of sample files.

    `provider(utility, datasets)` gives files, or nothing. It is asked each time an upload page is shown.
    """
    return _providers(provider)


def files_for(utility: Utility, datasets: Sequence[Dataset]) -> list[Source]:
    if not utility.is_sample:
        return []
    return [source for provider in _providers for source in provider(utility, datasets)]
