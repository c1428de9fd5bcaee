"""One POST to an address that has been checked. `http.client` follows no redirect and uses no proxy."""

import socket
import ssl
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, timedelta
from email.utils import parsedate_to_datetime
from http.client import HTTPConnection, HTTPException

from filings.webhooks.addresses import PORTS, Address, Target, checked_addresses
from portal import clock

CONNECT_SECONDS, ANSWER_SECONDS = 5, 15
MOST_ADDRESSES = 4
LONGEST_WAIT = timedelta(hours=24)


class Unanswered(Exception):
    """Raised when a receiver gives no answer. The message says why, and never quotes what the other end sent."""


class Status(int):
    """An answer's HTTP status, with how long the receiver asked to be left alone."""

    retry_after = timedelta()


def post(target: Target, headers: Mapping[str, str], body: bytes) -> Status:
    """Post a message, and give the answer's status. The answer's body is never read."""
    addresses, late = checked_addresses(target), threading.Event()
    try:
        with _connect_to_any(addresses, target.port) as plain, _cut_off_when_late(plain, late):
            status = _exchange(plain, target, headers, body)
    except ssl.SSLCertVerificationError as fault:
        raise Unanswered(f"The certificate of {target.host} was not accepted: {fault.verify_message}") from None
    except (OSError, HTTPException) as fault:
        raise Unanswered(_cause(TimeoutError() if late.is_set() else fault)) from None
    return status


def connect(address: Address, port: int) -> socket.socket:
    return socket.create_connection((str(address), port), CONNECT_SECONDS)


def _connect_to_any(addresses: Sequence[Address], port: int) -> socket.socket:
    *others, last = addresses[:MOST_ADDRESSES]
    for address in others:
        with suppress(OSError):
            return connect(address, port)
    return connect(last, port)


@contextmanager
def _cut_off_when_late(plain: socket.socket, late: threading.Event) -> Iterator[None]:
    """A socket's own time-out starts anew with each byte, so a trickle could hold a worker for ever."""
    plain.settimeout(ANSWER_SECONDS)
    # TLS takes the original's descriptor over.
    with plain.dup() as handle:

        def cut_off() -> None:
            late.set()
            with suppress(OSError):
                handle.shutdown(socket.SHUT_RDWR)

        timer = threading.Timer(ANSWER_SECONDS, cut_off)
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()


def _exchange(plain: socket.socket, target: Target, headers: Mapping[str, str], body: bytes) -> Status:
    connection = HTTPConnection(target.host, target.port)
    connection.auto_open = False
    connection.default_port = PORTS["https" if target.secure else "http"]
    connection.sock = (
        ssl.create_default_context().wrap_socket(plain, server_hostname=target.host) if target.secure else plain
    )
    try:
        connection.request("POST", target.path, body, {**headers, "Connection": "close"})
        with connection.getresponse() as response:
            status = Status(response.status)
            status.retry_after = min(_wait_asked(response.getheader("Retry-After", "").strip()), LONGEST_WAIT)
            return status
    finally:
        connection.close()


def _wait_asked(header: str) -> timedelta:
    """A Retry-After header is a number of seconds or a date. Anything else asks for no wait."""
    try:
        if header.isdecimal():
            return timedelta(seconds=int(header))
        moment = parsedate_to_datetime(header)
        return max(moment.replace(tzinfo=moment.tzinfo or UTC) - clock.now(), timedelta())
    except OverflowError:
        return LONGEST_WAIT
    except ValueError:
        return timedelta()


def _cause(fault: Exception) -> str:
    if isinstance(fault, TimeoutError):
        return "The receiver did not answer in time."
    if isinstance(fault, ConnectionRefusedError):
        return "The connection was refused."
    if isinstance(fault, ssl.SSLError):
        return "No secure connection could be made."
    if isinstance(fault, ConnectionError):
        return "The receiver closed the connection without answering."
    if isinstance(fault, OSError):
        return f"The receiver could not be reached: {fault.strerror}."
    return "The receiver's answer was not HTTP."
