import pytest
from django.db.models import Value
from django.db.models.functions import Replace

from calculations.inputs.models import Authorship, Slice, StoredRow
from calculations.inputs.selectors import load_tables
from calculations.inputs.verification import versions_match_the_record
from portal.append_only import guards_lifted
from portal.files.models import storage_key
from portal.files.verification import stored_files_match_their_checksums
from portal.refusal import Refusal
from tests.calculations.inputs.files import COSTS, prices


@pytest.fixture
def version(enter):
    enter("prices", prices("WEST", 1, 30))
    saved = enter("mpc_costs", COSTS + "2025-01,Energy,7100\n2025-01,Fee,5\n", name="ledger.csv")
    assert list(versions_match_the_record()) == []
    return saved


def test_an_altered_row_is_named_and_never_calculated_with(version):
    with guards_lifted():
        StoredRow.objects.update(content=Replace("content", Value("7100"), Value("1700")))
    (finding,) = versions_match_the_record()
    assert finding.startswith("riverton: mpc_costs, version 1, 2025-01: stored row")
    assert "1700" in finding
    with pytest.raises(Refusal, match="altered"):
        load_tables(version.slices.all())


@pytest.mark.parametrize(
    ("alter", "words"),
    [
        (lambda: StoredRow.objects.filter(content__contains="Fee").delete(), "where 2 were saved"),
        (lambda: Authorship.objects.filter(version__dataset="mpc_costs").delete(), "differ from audit entry"),
        (lambda: Slice.objects.filter(dataset="prices").update(contributors=[]), "prices, version 1"),
    ],
)
def test_other_alterations_are_named(version, alter, words):
    with guards_lifted():
        alter()
    (finding,) = versions_match_the_record()
    assert words in finding


def test_an_altered_upload_is_named(version, settings):
    path = settings.MEDIA_ROOT / storage_key(version.files.get().sha256)
    path.write_bytes(b"something else")
    (finding,) = stored_files_match_their_checksums()
    path.unlink()
    assert "ledger.csv" in finding
