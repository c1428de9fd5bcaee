"""Waitress, set up so that neither idle connections nor a full disk can shut billing out."""

import socket
import sys
import time
from contextlib import suppress
from typing import Any

from waitress.adjustments import Adjustments
from waitress.buffers import OverflowableBuffer
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import TcpWSGIServer
from waitress.utilities import Error

from portal.operations.serving import Application
from portal.outages import DISK_FULL, is_for_want_of_room

WEB_THREADS = 24
LARGEST_REQUEST = 2 << 30
MOST_CONNECTIONS = 1000
# Python's `select` on Windows takes 512 sockets, and there is no `poll`.
_MOST_ON_WINDOWS = 510
# Each thread has its database, a spooled request and a file or two.
_DESCRIPTORS_FOR_WORK = WEB_THREADS * 6 + 30


def web_server(application: Application, listener: socket.socket) -> TcpWSGIServer:
    adjustments = Adjustments(
        sockets=[listener],
        threads=WEB_THREADS,
        connection_limit=_connection_limit(),
        asyncore_use_poll=True,  # `select` fails on any descriptor above 1023.
        ident="Rateleaf",
        max_request_body_size=LARGEST_REQUEST,
        # Django's settings decide whether a proxy's headers are believed, so waitress must pass them on.
        clear_untrusted_proxy_headers=False,
    )
    about = (listener.family, listener.type, listener.proto, listener.getsockname())
    return _Server(application, _sock=listener, adj=adjustments, bind_socket=False, sockinfo=about)


def _connection_limit() -> int:
    """The most connections that the system allows, once this process has asked for all the descriptors it may have."""
    if sys.platform == "win32":
        return _MOST_ON_WINDOWS
    import resource

    wanted = 4 * MOST_CONNECTIONS
    allowed, ceiling = (wanted if limit < 0 else limit for limit in resource.getrlimit(resource.RLIMIT_NOFILE))
    if allowed < min(wanted, ceiling):
        with suppress(ValueError, OSError):
            resource.setrlimit(
                resource.RLIMIT_NOFILE, (min(wanted, ceiling), resource.getrlimit(resource.RLIMIT_NOFILE)[1])
            )
            allowed = min(wanted, ceiling)
    return max(WEB_THREADS, min(MOST_CONNECTIONS, allowed - _DESCRIPTORS_FOR_WORK))


class _NoRoom(Error):
    code, reason = 503, "Service Unavailable"


class _Body(OverflowableBuffer):
    """A request's body. Once the disk is full the rest is dropped, so that the sender lives to read the answer."""

    is_lost = False

    def append(self, data: bytes) -> None:
        try:
            if not self.is_lost:
                super().append(data)
        except OSError as fault:
            if not is_for_want_of_room(fault):
                raise
            self.is_lost = True
            self.close()

    def close(self) -> None:
        with suppress(OSError):
            super().close()


class _Parser(HTTPRequestParser):
    body_rcv: Any

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.body_rcv is not None:
            self.body_rcv.buf = _Body(self.adj.inbuf_overflow)

    def received(self, data: bytes) -> int:
        consumed: int = super().received(data)
        if self.completed and self.body_rcv is not None and self.body_rcv.buf.is_lost:
            self.error = _NoRoom(DISK_FULL)
        return consumed


class _Channel(HTTPChannel):
    parser_class = _Parser


class _Server(TcpWSGIServer):
    channel_class = _Channel

    def readable(self) -> bool:
        if len(self._map) >= self.adj.connection_limit:
            self._close_longest_idle()
        return bool(super().readable())

    def _close_longest_idle(self) -> None:
        """Close the connection that has been idle longest.

        At its limit waitress accepts nobody until a connection times out, which takes two minutes.
        """
        a_moment_ago = time.time() - 1
        idle = [
            channel
            for channel in list(self.active_channels.values())
            if not (channel.requests or channel.total_outbufs_len) and channel.last_activity < a_moment_ago
        ]
        # One that has stalled in the middle of a request goes last.
        idle.sort(key=lambda channel: (channel.request is not None, channel.last_activity))
        for channel in idle[: self.adj.connection_limit // 2]:
            if channel.request is None or channel is idle[0]:
                channel.will_close = True
