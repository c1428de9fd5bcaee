"""The finder that the tour of every page relies on finds faults that are there, and passes what is right."""

import pytest

from tests.plain_words import slips_in, text_of


@pytest.mark.parametrize(
    ("page", "kind"),
    [
        ("<td>power_costs amount (2026-12, source supplemental)</td>", "a name from the code"),
        ("<p>tra__sales has no rows.</p>", "a name from the code"),
        ("<p>places[kW] is 2.</p>", "a name from the code"),
        ('<input aria-label="Upload delivery_revenues">', "a name from the code"),
        ('<div translate="no"><div>kept</div></div><p>base_cost</p>', "a name from the code"),
        ("<th>Rdm class</th>", "capitals"),
        ("<p>ESCOST release</p>", "capitals"),
        ("<p>It needs 1 days&#x27; notice.</p>", "a plural of one"),
        ('<td>235,607.0453 <span class="unit">$</span></td>', "dollars"),
        ("<td>$120000000</td>", "dollars"),
        ("<td>$442,891.5</td>", "dollars"),
        ("<td>$-3.00</td>", "dollars"),
        ("<code>python3 run.py calculate</code>", "a shell command"),
    ],
)
def test_it_finds_a_fault(page, kind):
    assert {found for found, _ in slips_in(text_of(page))} == {kind}


def test_it_passes_plain_words_and_what_must_be_typed():
    page = """<p>The RDM class pays 0.0125 <span>$/kWh</span>, or -$1,200.50, on 21 days' notice: power_costs.csv.</p>
        <code translate="no">rdm_class</code><input name="rdm_class"><script>let row_count</script>"""
    assert slips_in(text_of(page)) == []
