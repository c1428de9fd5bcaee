import pytest

from portal.administration.classes import add_classes, parse_classes, remove_class
from portal.refusal import Refusal

CLASSES = "/u/riverton/classes/"


def test_a_pasted_list_is_read_in_its_usual_shapes():
    pasted = 'Code\tName\r\n1\tResidential, general\r\n\r\n2, General  Service\nSC 3 - Large\n7-1: Lights\n8\n9,"A, B"'
    assert parse_classes(pasted) == [
        ("1", "Residential, general"),
        ("2", "General Service"),
        ("3", "Large"),
        ("7-1", "Lights"),
        ("8", ""),
        ("9", "A, B"),
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("SC 01, Homes", "same class as 1, which is already listed"),
        ("sc2, Shops", "same class as 2, earlier in this list"),
        ("\tLighting", "has no code"),
        ("3 Large Power", "Put a comma between them"),
        ("x" * 41, "too long"),
    ],
)
def test_one_bad_line_adds_nothing_and_keeps_what_was_typed(utility, staff, sign_in, line, cause):
    add_classes(utility=utility, actor=staff, classes=[("1", "Residential")])
    page = sign_in(staff).post(CLASSES, {"classes": f"2, General\n{line}"}).text
    assert cause in page and "2, General" in page
    assert utility.service_classes.count() == 1


def test_adding_renaming_and_removing_are_recorded(utility, supervisor, sign_in):
    browser = sign_in(supervisor)
    browser.post(CLASSES, {"classes": "1, Homes\n2, <b>Shops</b>"})
    homes, shops = utility.service_classes.all()
    assert "&lt;b&gt;Shops" in browser.get(CLASSES).text

    browser.post(f"{CLASSES}{homes.pk}/rename/", {"name": "Residential"})
    assert "Type that code" in browser.post(f"{CLASSES}{shops.pk}/remove/", {"code": "1", "reason": "Ended"}).text
    browser.post(f"{CLASSES}{shops.pk}/remove/", {"code": "SC 2", "reason": "Ended by order"})

    assert [str(each) for each in utility.service_classes.all()] == ["1 Residential"]
    assert [entry.action for entry in utility.audit_entries.all()] == ["class.added", "class.renamed", "class.removed"]
    assert utility.audit_entries.last().details == {"code": "2", "name": "<b>Shops</b>", "reason": "Ended by order"}


def test_staff_cannot_remove_and_auditors_cannot_add(utility, staff, auditor):
    (homes,) = add_classes(utility=utility, actor=staff, classes=[("1", "Residential")])
    with pytest.raises(Refusal, match="supervisor or administrator"):
        remove_class(service_class=homes, actor=staff, reason="A mistake")
    with pytest.raises(Refusal, match="role of auditor"):
        add_classes(utility=utility, actor=auditor, classes=[("2", "General")])
