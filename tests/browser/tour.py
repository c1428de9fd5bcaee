"""Where the crawl starts, and as whom."""

from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str
from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from django.test import Client
from django.urls import reverse

from calculations.tariffs.models import DefinitionChange
from filings.history.models import HistoryChange
from filings.statements.models import Filing
from portal.administration.invitations import invite
from portal.jobs import run_pending
from portal.utilities.models import User, Utility
from tests.accounts import give_two_factor
from tests.browser import demo_additions as additions
from tests.conftest import PASSWORD

SLUGS = ["alderwick", "brindle", "corrow", "dunmarrow"]


def signed_in(user):
    client = Client()
    client.force_login(user)
    return client


def tour_the_utilities(crawl):
    staff, supervisor, administrator = (
        User.objects.get(username=role) for role in ("staff", "supervisor", "administrator")
    )
    additions.add_other_statuses(staff, supervisor)
    additions.add_checks_and_connections(staff, administrator)
    additions.add_scenarios(staff)
    account_pages = additions.add_adjustment(staff)
    additions.add_new_utilities(supervisor)
    comparison = additions.add_leaves(staff, supervisor)
    supervisor, administrator = signed_in(supervisor), signed_in(administrator)
    costs = "month,supplier,source,charge,amount,kwh\n2020-01,Sample Power,base,Energy,1000.00,50000"
    upload = supervisor.post("/u/alderwick/upload/", {"pasted": costs}).url
    run_pending()

    latest = {filing.status: filing for filing in Filing.objects.order_by("pk")}.values()
    filings = [reverse("statements:filing", args=[filing.utility.slug, filing.pk]) for filing in latest]
    crawl.follow(
        supervisor, *(f"/u/{slug}/" for slug in SLUGS), "/", *filings, upload, comparison, "/u/brindle/parameters/"
    )
    entered = HistoryChange.objects.filter(sheet__isnull=False, decision__isnull=False).first()
    crawl.follow(supervisor, reverse("history:strike_out_sheet", args=[entered.utility.slug, entered.sheet_id]))
    crawl.follow(supervisor, "/u/alderwick/upload/")  # Not every upload page has sample files to offer.
    # One revision that is approved and one that waits, since their pages differ.
    revisions = [f"/u/corrow/clauses/{each.pk}/" for each in DefinitionChange.objects.filter(name="tra")]
    crawl.follow(supervisor, "/u/corrow/clauses/", *revisions)
    crawl.follow(supervisor, "/u/dunmarrow/outlook/")
    crawl.follow(supervisor, "/u/brindle/accounts/", *account_pages)
    # Lists that show an administrator more links, and pages that only a form leads to.
    parts = [
        "setup/",
        "setup/leaves/?mechanism=mpc",
        "setup/values/",
        "members/",
        "duties/",
        "classes/",
        "tokens/",
        "webhooks/",
        "rate-files/",
        "rate-files/1/",
        "rate-files/1/codes/",
        "settings/",
        "public-page/",
    ]
    crawl.follow(administrator, *(f"/u/alderwick/{part}" for part in parts))
    crawl.note_missed([supervisor, administrator])


def tour_the_account_pages(crawl):
    user = User.objects.create_superuser("owner", "owner@example.org", PASSWORD)
    reset = f"/accounts/password/reset/key/{user_pk_to_url_str(user)}-{default_token_generator.make_token(user)}/"
    reset = (visitor := Client()).get(reset).url
    administrator = User.objects.get(username="administrator")
    _, link = invite(utility=Utility.objects.first(), actor=administrator, email="new@example.org", role="staff")
    unlinked = ["inactive", "password/reset", "password/reset/done", "password/reset/key/done"]
    crawl.follow(visitor, "/accounts/login/", reset, link, *(f"/accounts/{each}/" for each in unlinked))

    (owner := signed_in(user)).post("/accounts/reauthenticate/", {"password": PASSWORD})
    crawl.follow(
        owner,
        "/utilities/new/",
        "/installation/",
        "/accounts/logout/",
        "/accounts/reauthenticate/",
        "/accounts/2fa/totp/activate/",
    )

    user = User.objects.create_user("careful", "careful@example.org", PASSWORD)
    (owner := signed_in(user)).post("/accounts/reauthenticate/", {"password": PASSWORD})
    give_two_factor(user)
    RecoveryCodes.activate(user)
    crawl.follow(owner, "/accounts/2fa/", "/accounts/2fa/reauthenticate/")
    (halfway := Client()).post("/accounts/login/", {"login": "careful", "password": PASSWORD})
    crawl.follow(halfway, "/accounts/2fa/authenticate/")
