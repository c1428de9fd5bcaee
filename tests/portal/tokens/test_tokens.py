from datetime import timedelta

import pytest
from django.test import RequestFactory

from portal import clock
from portal.refusal import Refusal
from portal.tokens.gate import admit_token
from portal.tokens.models import ApiToken
from portal.tokens.services import authenticate, issue_token, revoke_token
from portal.utilities.access import Bearer

TOKENS = "/u/riverton/tokens/"


@pytest.fixture
def issued(utility, staff):
    return issue_token(utility=utility, actor=staff, name="Billing", scopes=["rates"], days=10)


def test_the_secret_is_shown_once_and_stored_nowhere(utility, staff, sign_in):
    browser = sign_in(staff)
    answer = browser.post(f"{TOKENS}new/", {"name": "Billing", "scopes": ["rates", "upload"], "days": 30})
    secret = answer.context["secret"]

    assert secret in answer.text and answer["Cache-Control"] == "no-store"
    kept = [ApiToken.objects.values(), utility.audit_entries.values(), dict(browser.session), browser.get(TOKENS).text]
    assert secret not in str(kept)
    assert authenticate(secret).scopes == ["rates", "upload"]


def test_use_is_recorded_and_expiry_ends_it(issued):
    token, secret = issued
    later = clock.now() + timedelta(days=9)
    with clock.set_to(later):
        assert authenticate(secret) == token
    assert ApiToken.objects.get().last_used_at == later
    with clock.set_to(later + timedelta(days=1)):
        assert authenticate(secret) is None


def test_only_its_issuer_or_an_administrator_revokes_a_token(issued, supervisor, administrator, sign_in):
    token, secret = issued
    with pytest.raises(Refusal, match="role of administrator"):
        revoke_token(token=token, actor=supervisor)
    assert "Revoked" in sign_in(administrator).post(f"{TOKENS}{token.pk}/revoke/", follow=True).text
    assert authenticate(secret) is None


@pytest.mark.parametrize(
    ("role", "scopes", "days", "cause"),
    [
        ("administrator", ["upload"], 1, "scope upload"),
        ("auditor", ["customer_data"], 1, "scope customer_data"),
        ("staff", ["everything"], 1, "scope everything"),
        ("staff", [], 1, "at least one"),
        ("staff", ["rates"], 731, "1 to 730 days"),
    ],
)
def test_a_token_is_no_wider_than_its_issuer(utility, make_member, role, scopes, days, cause):
    with pytest.raises(Refusal, match=cause):
        issue_token(utility=utility, actor=make_member(role), name="Token", scopes=scopes, days=days)


@pytest.mark.parametrize(
    ("header", "query", "rule", "slug", "status"),
    [
        ("bearer {}", "", Bearer("rates", "upload"), "riverton", None),
        ("Bearer {}x", "", Bearer("rates", "rates"), "riverton", 401),
        ("Basic {}", "", Bearer("rates", "rates"), "riverton", 401),
        ("", "token={}", Bearer("rates", "rates"), "riverton", 401),
        ("", "token={}", Bearer("rates", "rates", "token"), "riverton", None),
        ("Bearer {}", "", Bearer("customer_data", "rates"), "riverton", 403),
        ("Bearer {}", "", Bearer("customer_data", "rates"), "lakeside", 404),
    ],
)
def test_the_gate(issued, header, query, rule, slug, status):
    request = RequestFactory().get(f"/?{query.format(issued[1])}", headers={"Authorization": header.format(issued[1])})
    assert getattr(admit_token(request, rule, slug), "status_code", None) == status
