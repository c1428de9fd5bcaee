"""Tokens that belong to the utility, warnings before one expires, and secrets that are shown once."""

import re
from datetime import timedelta

import pytest

from filings.reminders.jobs import tell_of_connections
from portal import clock
from portal.administration.members import remove_member
from portal.refusal import Refusal
from portal.tokens.services import authenticate, hand_over_token, issue_token
from tests.plain_words import slips_in_emails


def test_only_the_utilitys_tokens_outlast_their_issuer(utility, staff, administrator):
    issuing = {"utility": utility, "actor": staff, "name": "Billing", "scopes": ["rates"]}
    (_, own), (_, theirs), (token, handed) = (issue_token(**issuing, of_utility=each) for each in (False, True, False))
    hand_over_token(token=token, actor=administrator)
    remove_member(membership=staff.memberships.get(), actor=administrator)
    staff.is_active = False
    staff.save()
    assert [bool(authenticate(secret)) for secret in (own, theirs, handed)] == [False, True, True]


def test_a_token_that_writes_stays_a_persons(utility, staff):
    issuing = {"utility": utility, "actor": staff, "name": "Nightly", "scopes": ["rates", "upload"]}
    with pytest.raises(Refusal, match="only a token that reads"):
        issue_token(**issuing, of_utility=True)
    with pytest.raises(Refusal, match="only a token that reads"):
        hand_over_token(token=issue_token(**issuing)[0], actor=staff)


def test_three_warnings_come_before_a_token_expires(utility, staff, administrator, mailoutbox):
    token, _ = issue_token(utility=utility, actor=staff, name="Billing", scopes=["rates"], of_utility=True)
    sent = []
    for days_left in (31, 29, 20, 6, 5, 0.5, -1):
        with clock.set_to(token.expires_at - timedelta(days=days_left)):
            tell_of_connections()
        sent.append(len(mailoutbox))
    assert sent == [0, 1, 1, 2, 2, 3, 3]
    assert {mail.to[0] for mail in mailoutbox} == {administrator.email}
    assert slips_in_emails(mailoutbox) == []


@pytest.mark.parametrize(
    ("address", "form", "made"),
    [
        ("tokens/new/", {"name": "Billing", "scopes": "rates", "days": 30}, "tokens"),
        ("calendar/subscribe/", {}, "tokens"),
        ("members/invite/", {"email": "new@example.org", "role": "staff"}, "invitations"),
    ],
)
def test_a_reload_makes_no_second_secret(utility, administrator, sign_in, address, form, made):
    client, rows = sign_in(administrator), getattr(utility, made)

    def send(showing):
        page = client.post(f"/u/riverton/{address}", {**form, "csrfmiddlewaretoken": showing}, follow=True).text
        return re.findall(r'id="secret">([^<]+)', page), list(rows.values_list("digest", flat=True))

    (shown, kept), (shown_again, still_kept), (shown_anew, _) = send("first"), send("first"), send("second")
    assert (len(shown), shown_again, still_kept) == (1, [], kept)
    assert shown_anew not in ([], shown)
