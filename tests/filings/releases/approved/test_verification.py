import pytest

from filings.releases import verification
from filings.releases.models import Release
from portal.append_only import guards_lifted
from tests.filings.releases.desk import PLAIN, july


def findings():
    return [*verification.replayed(), *verification.on_the_record()]


def change_a_price(release):
    release.prices[PLAIN][3] = "0.02301"
    release.save()


def slip_in_a_copy(release):
    release.pk, release.day = None, july(1)
    release.save()


@pytest.mark.parametrize(
    ("forge", "expected"),
    [
        (change_a_price, ["differs from what run", "is not what the audit record says"]),
        (Release.delete, ["is missing"]),
        (slip_in_a_copy, ["differs from what run", "is not in the audit record", "without a signature"]),
    ],
)
def test_a_forgery_is_found(three_days, forge, expected):
    assert findings() == []
    with guards_lifted():
        forge(Release.objects.get(day=july(2)))

    found = findings()
    assert len(found) == len(expected), found
    assert all(words in finding for words, finding in zip(expected, found, strict=True)), found
