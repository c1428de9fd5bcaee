from collections.abc import Sequence

from filings.releases.models import Release
from filings.statements.models import Statement
from portal.hooks import Listeners

on_prices_released: Listeners[[Sequence[Release]]] = Listeners()
on_split_released: Listeners[[Statement]] = Listeners()
