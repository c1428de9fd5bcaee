import pytest

from portal.append_only import guards_lifted
from portal.audit.models import AuditEntry
from portal.audit.selectors import ChainHead, chain_head
from portal.audit.services import record
from portal.audit.verification import differences_from_head, every_chain_is_whole, the_database_refuses_changes
from portal.verifying import run_checks


@pytest.fixture
def rows(utility, entries):
    """The utility's entries, as someone with the database's password has them."""
    with guards_lifted():
        yield lambda *numbers: AuditEntry.objects.filter(utility=utility, sequence__in=numbers)


def test_an_untouched_record_passes_with_any_earlier_head(utility, entries):
    head = ChainHead.parse(str(chain_head(utility)))
    record(utility=utility, actor=None, action="filing.expired", summary="Later")
    found = dict(run_checks())
    assert found["Audit record"] == found["Append-only tables"] == list(differences_from_head(head)) == []


@pytest.mark.parametrize(
    "change", [{"summary": "x"}, {"actor": None}, {"actor_name": "x"}, {"details_json": "{}"}, {"subject_id": "0"}]
)
def test_an_altered_entry_is_named(rows, change):
    rows(3).update(**change)
    assert list(every_chain_is_whole()) == ["riverton: audit entry 3 (filing.approved) was altered."]


def test_removed_entries_are_named(rows):
    rows(1, 3, 4).delete()
    assert list(every_chain_is_whole()) == [
        "riverton: audit entry 1 was removed.",
        "riverton: audit entries 3 to 4 were removed.",
    ]


def test_an_entry_given_a_fresh_hash_is_betrayed_by_the_next(rows, entries):
    entries[2].summary = "Forged"
    rows(3).update(summary="Forged", hash=entries[2].computed_hash())
    (finding,) = every_chain_is_whole()
    assert "Entry 3 was rewritten" in finding


def test_only_a_kept_head_shows_a_shortened_or_rewritten_record(utility, rows):
    head = chain_head(utility)
    rows(4, 5).delete()
    assert list(differences_from_head(head)) == [
        "riverton: the record was shortened: audit entries 4 to 5 were removed from its end."
    ]
    for _ in range(3):
        record(utility=utility, actor=None, action="filing.expired", summary="Forged")
    assert list(every_chain_is_whole()) == []
    assert "rewritten at or before entry 5" in next(differences_from_head(head))
    assert "no such utility" in next(differences_from_head(head._replace(slug="gone")))


def test_a_dropped_guard_is_named(rows):
    assert any("DELETE on audit_auditentry" in finding for finding in the_database_refuses_changes())


def test_the_page_checks_the_chain_and_only_its_own_heads(utility, other_utility, rows, auditor, sign_in):
    def page(head):
        return sign_in(auditor).get("/u/riverton/audit/check/", {"head": str(head)}).text

    head = chain_head(utility)
    assert "everything up to entry 5 is as it was" in page(head)
    assert "is not a chain head" in page("nonsense")
    assert "of another utility" in page(chain_head(other_utility))
    rows(5).delete()
    assert "was shortened" in page(head)
