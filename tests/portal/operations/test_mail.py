import re
from dataclasses import replace

import pytest
from django.core.mail import send_mail

from filings.reminders.matters import Matter
from filings.reminders.services import tell
from portal.administration.invitations import invite
from portal.jobs import Job, run_pending
from portal.operations.configuration import MailServer, save_configuration
from portal.operations.mail import MailFault
from portal.utilities.models import User
from tests.processes import free_port
from tests.servers import MAIL_PASSWORD, Mailbox

SERVER = MailServer("127.0.0.1", user="clerk", password=MAIL_PASSWORD, sender="rates@example.org")


@pytest.fixture
def owner(db):
    return User.objects.create_superuser("owner", "owner@example.org")


@pytest.fixture
def mailbox(tmp_path, settings, monkeypatch):
    settings.EMAIL_BACKEND = settings.REMINDER_EMAIL_BACKEND = "portal.operations.mail.MailBackend"
    mailbox = Mailbox(tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", str(mailbox.authority_file))
    return mailbox


@pytest.mark.parametrize(("security", "without"), [("starttls", "LOGIN"), ("implicit", "PLAIN")])
def test_mail_goes_over_either_kind_of_tls_and_each_fault_is_named(
    mailbox, owner, administrator, utility, monkeypatch, security, without
):
    def fault_with(**changes):
        save_configuration(actor=owner, chosen=replace(server, **changes))
        with pytest.raises(MailFault) as raised:
            send_mail("Subject", "Body", None, ["a@example.org"])
        return str(raised.value)

    with mailbox.serving(security, auth_exclude_mechanism=[without]) as port:
        save_configuration(actor=owner, chosen=(server := replace(SERVER, port=port, security=security)))
        assert invite(utility=utility, actor=administrator, email="new@example.org", role="staff")[1] is None
        assert [(each["From"], each["To"]) for each in mailbox.messages] == [("rates@example.org", "new@example.org")]

        assert "refused the user name or password" in fault_with(password="wröng")
        assert "cannot be reached" in fault_with(port=free_port())
        if security == "starttls":
            assert "kind of encryption" in fault_with(security="implicit")
        monkeypatch.delenv("SSL_CERT_FILE")
        assert "not trusted" in fault_with()
    assert not any("ssword" in entry.details_json.replace('"password"', "") for entry in utility.audit_entries.all())


def test_a_mail_fault_does_not_show_who_has_an_account_and_the_reset_goes_later(mailbox, owner, staff, client):
    save_configuration(actor=owner, chosen=replace(SERVER, port=free_port()))
    known, unknown = (
        client.post("/accounts/password/reset/", {"email": f"{name}@example.org"}) for name in ("staff", "nobody")
    )
    assert (
        (known.status_code, known.url) == (unknown.status_code, unknown.url) == (302, "/accounts/password/reset/done/")
    )
    run_pending()
    assert "cannot be reached" in Job.objects.get(state="queued").cause

    with mailbox.serving("starttls") as port:
        save_configuration(actor=owner, chosen=replace(SERVER, port=port))
        Job.objects.update(due_at=Job.objects.get().created_at)
        run_pending()
    link = re.search(r"/accounts/\S+", mailbox.messages[0].get_content())[0]
    assert "password1" in client.get(link, follow=True).text


def test_with_no_server_the_reset_page_names_the_folder_that_holds_the_link(mailbox, staff, client, settings, tmp_path):
    settings.EMAIL_FILE_PATH = tmp_path / "outbox"
    page = client.post("/accounts/password/reset/", {"email": staff.email}, follow=True)
    assert "<code>outbox</code>" in page.text and "/password/reset/key/" in next(tmp_path.glob("outbox/*")).read_text()


def test_a_reminder_that_fails_is_shown_until_it_goes(mailbox, owner, utility, staff, outsider, sign_in):
    def shown_to(person, address):
        return "reminder to Sample Staff could not be emailed" in sign_in(person).get(address, follow=True).text

    matter = Matter(key="sample", subject="To file", text="File it.", path="/", people=[staff])
    with mailbox.serving("starttls") as port:
        save_configuration(actor=owner, chosen=replace(SERVER, port=port))
        mailbox.refused.add(staff.email)
        tell(utility=utility, matters=[matter])
        assert shown_to(staff, "/u/riverton/jobs/") and shown_to(owner, "/installation/") and shown_to(owner, "/")
        assert not shown_to(outsider, "/u/lakeside/jobs/")
        mailbox.refused.clear()
        tell(utility=utility, matters=[matter])
    assert len(mailbox.messages) == 1 and not shown_to(staff, "/u/riverton/jobs/")


def test_the_environment_wins_and_no_saved_password_goes_to_another_server(owner, sign_in, settings):
    save_configuration(actor=owner, chosen=SERVER)
    typed = {"host": "127.0.0.2", "port": 587, "security": "starttls", "user": "clerk", "sender": "a@example.org"}
    client = sign_in(owner)
    assert "Give the password of this user" in client.post("/installation/mail/", typed).text
    assert MAIL_PASSWORD not in client.get("/installation/mail/").text

    settings.EMAIL_HOST, settings.FIXED_BY_OPERATOR = "127.0.0.3", {**settings.FIXED_BY_OPERATOR, "mail": {"port": 465}}
    client.post("/installation/mail/", {**typed, "password": "another"})
    assert MailServer.current() == MailServer("127.0.0.3", 465) and MailServer.current().uses_implicit_tls
