"""Sending email through whichever server is set now, with each fault put in words and noted."""

import base64
import smtplib
import socket
import ssl
from collections.abc import Sequence
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends import base, console, filebased, smtp

from portal.operations import outcomes
from portal.operations.configuration import MailServer


class MailFault(OSError):
    """Raised when a message was not taken. The text says why, in words for whoever set the server up."""


class MailBackend(base.BaseEmailBackend):
    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        server = MailServer.current()
        if not server.is_set:
            return self._stand_in().send_messages(email_messages)
        for message in email_messages:
            if server.sender and message.from_email == settings.DEFAULT_FROM_EMAIL:
                message.from_email = server.sender
        try:
            sent = _ServerBackend(server).send_messages(email_messages)
        except (OSError, ValueError) as fault:
            words = _in_words(fault, server)
            # One refused address says nothing about the server.
            if not isinstance(fault, smtplib.SMTPRecipientsRefused):
                outcomes.note_fault(outcomes.MAIL, words)
            if self.fail_silently:
                return 0
            raise MailFault(words) from fault
        outcomes.note_success(outcomes.MAIL)
        return sent

    def _stand_in(self) -> base.BaseEmailBackend:
        """A folder, not the console, since links are secrets."""
        return filebased.EmailBackend(fail_silently=self.fail_silently)


class ReminderBackend(MailBackend):
    def _stand_in(self) -> base.BaseEmailBackend:
        """The console, except in the demo, whose sign-ins would be scrolled away."""
        return super()._stand_in() if settings.DEMO else console.EmailBackend()


class _Connection(smtplib.SMTP):
    def login(self, user: str, password: str, **options: Any) -> tuple[int, bytes]:
        """Sign in, with any letters in the name or password.

        The standard library sends only ASCII, though the standard (RFC 4616) says UTF-8.
        """
        if (user + password).isascii():
            return super().login(user, password, **options)
        self.ehlo_or_helo_if_needed()
        if "PLAIN" in self.esmtp_features.get("auth", "").upper().split():
            code, reply = self.docmd("AUTH PLAIN", _encoded(f"\0{user}\0{password}"))
        else:
            code, reply = self.docmd("AUTH LOGIN")
            for answer in (user, password):
                if code == 334:
                    code, reply = self.docmd(_encoded(answer))
        if code != 235:
            raise smtplib.SMTPAuthenticationError(code, reply)
        return code, reply


class _TlsConnection(_Connection, smtplib.SMTP_SSL):
    pass


class _ServerBackend(smtp.EmailBackend):
    def __init__(self, server: MailServer) -> None:
        implicit = server.uses_implicit_tls
        starttls = server.security == "starttls" and not implicit
        super().__init__(server.host, server.port, server.user, server.password, use_tls=starttls, use_ssl=implicit)

    @property
    def connection_class(self) -> Any:
        return _TlsConnection if self.use_ssl else _Connection


def _encoded(text: str) -> str:
    return base64.b64encode(text.encode()).decode()


def _in_words(fault: Exception, server: MailServer) -> str:
    place = f"{server.host}, port {server.port}"
    if isinstance(fault, smtplib.SMTPAuthenticationError):
        return "The mail server refused the user name or password."
    if isinstance(fault, smtplib.SMTPRecipientsRefused):
        return f"The mail server refused the address {', '.join(fault.recipients)}."
    if isinstance(fault, smtplib.SMTPResponseException):
        reply = fault.smtp_error.decode(errors="replace") if isinstance(fault.smtp_error, bytes) else fault.smtp_error
        return f"The mail server answered: {fault.smtp_code} {reply}"
    if isinstance(fault, ssl.SSLCertVerificationError):
        return f"The certificate of {server.host} is not trusted: {fault.verify_message}."
    if isinstance(fault, smtplib.SMTPNotSupportedError) and "AUTH" in str(fault):
        return f"The mail server at {place} takes no user name or password over this kind of connection."
    if isinstance(fault, ssl.SSLError | smtplib.SMTPNotSupportedError | smtplib.SMTPServerDisconnected):
        return f"The mail server at {place} did not answer as expected. Check the port and the kind of encryption."
    if isinstance(fault, socket.gaierror):
        return f"No mail server named {server.host} was found."
    if isinstance(fault, OSError):
        return f"The mail server at {place} cannot be reached: {fault.strerror or fault}."
    return f"The message could not be sent: {fault}"
