"""A mail server and an OpenID Connect provider, on loopback."""

import ssl
import warnings
from contextlib import contextmanager
from email import message_from_bytes, policy

import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.processes import free_port

MAIL_PASSWORD = "pässword ключ"


class Mailbox:
    """A mail server that keeps what it is sent.

    Takes mail from the user `clerk` over TLS, under a certificate that `authority_file` vouches for.
    """

    def __init__(self, folder):
        self.messages, self.refused = [], set()
        self.authority_file, authority = folder / "authority.pem", trustme.CA()
        authority.cert_pem.write_to_path(self.authority_file)
        self._tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        authority.issue_cert("127.0.0.1").configure_cert(self._tls)

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.refused:
            return "550 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if not session.authenticated:
            return "530 Sign in first"
        self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"

    @contextmanager
    def serving(self, security, **options):
        def admit(server, session, envelope, mechanism, given):
            return AuthResult(
                success=(given.login, given.password) == (b"clerk", MAIL_PASSWORD.encode()), handled=False
            )

        if security == "implicit":
            options |= {"ssl_context": self._tls, "auth_require_tls": False}
        else:
            options |= {"tls_context": self._tls, "require_starttls": True}
        address = {"hostname": "127.0.0.1", "port": free_port(), "server_hostname": "localhost", "ready_timeout": 60}
        server = Controller(self, authenticator=admit, **address, **options)
        server.start()
        try:
            yield server.port
        finally:
            server.stop()


@contextmanager
def sign_on_provider(**claims_by_subject):
    """Run a mock sign-on provider.

    Gives its issuer address. Posting a subject to its authorization address signs that person in.
    """
    with warnings.catch_warnings(action="ignore"):
        from oidc_provider_mock import User, run_server_in_thread
    people = [User(sub=subject, claims=claims) for subject, claims in claims_by_subject.items()]
    with run_server_in_thread(user_claims=people) as server:
        yield f"http://localhost:{server.server_port}"
