from filings.exports.columns import Entry, entries_of
from filings.exports.models import Layout

_DESCRIBING = ("mechanism", "name", "key", "title", "service_classes", "usage")


def entries_to_code(layout: Layout) -> dict[str, Entry]:
    """The rates that can be given a billing code. By id, one for each rate that the utility has ever published."""
    rates = layout.utility.rates.order_by("mechanism", "name", "key").values(*_DESCRIBING).distinct()
    return {entry.id: entry for rate in rates for entry in entries_of(dict(rate), by_class=layout.by_class)}
