import pytest
from django.urls import reverse

from portal.administration.first_run import create_first_administrator, first_run_lines
from portal.refusal import Refusal
from portal.utilities.models import User
from tests.accounts import account_form


@pytest.fixture
def link(db):
    return next(line.strip() for line in first_run_lines("") if "/first-run/" in line)


def test_the_printed_link_creates_the_administrator_once(client, link):
    assert b"Nobody has an account yet" in client.get(reverse("account_login")).content

    assert client.post(link, account_form("owner")).url == reverse("utilities:create")
    assert client.get(reverse("utilities:create")).status_code == 200
    assert client.post(link, account_form("second")).status_code == 404
    assert list(User.objects.values_list("username", "is_superuser")) == [("owner", True)]
    assert first_run_lines("") == []
    with pytest.raises(Refusal, match="already has its administrator"):
        create_first_administrator(key=link.split("/")[2], user=User(username="late"))


def test_no_other_link_creates_one(client, link, settings):
    assert link.split("/")[2].encode() not in client.get("/accounts/login/").content
    assert client.post("/first-run/guess/", account_form("owner")).status_code == 404
    settings.SECRET_KEY = "that of another installation"
    assert client.post(link, account_form("owner")).status_code == 404
    assert not User.objects.exists()


def test_a_demo_has_no_first_run(client, link, settings):
    settings.DEMO = True
    assert client.get(link).status_code == 404


@pytest.mark.parametrize(
    "fault", [{"password1": "short", "password2": "short"}, {"username": "a@example.org"}, {"email": ""}]
)
def test_a_weak_or_ambiguous_account_is_refused(client, link, fault):
    assert set(client.post(link, account_form("owner") | fault).context["form"].errors) & set(fault)
    assert not User.objects.exists()
