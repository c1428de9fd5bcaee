"""Where a webhook may go. Whoever sets one up must not gain a way into the server's own network."""

import re
import socket
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from typing import NamedTuple
from urllib.parse import urlsplit

from django.conf import settings

from portal.refusal import Refusal

Address = IPv4Address | IPv6Address
PORTS = {"https": 443, "http": 80}
ASK_THE_OPERATOR = "Whoever runs Rateleaf can allow this host: see “Webhooks” in the manual, under Help."

_HOST_NAME = re.compile(r"(?=.{1,253}$)([a-z0-9_-]{1,63}\.)*[a-z0-9_-]{1,63}\.?")
_GLOBAL_UNICAST = ip_network("2000::/3")
_CARRYING_IPV4 = [ip_network("::ffff:0:0/96"), ip_network("64:ff9b::/96")]
# Older Pythons call these global: protocol assignments, and tunnels that can end at any IPv4 address.
_NOT_PUBLIC = [ip_network("192.0.0.0/24"), ip_network("2002::/16")]


class Unresolved(Refusal):
    """The refusal of a name that could not be found. Unlike a forbidden address, this may pass."""


class Target(NamedTuple):
    secure: bool
    host: str
    port: int
    path: str

    @property
    def allowed_by_operator(self) -> bool:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return not {host, f"{host}:{self.port}"}.isdisjoint(settings.WEBHOOK_HOSTS)


def target_of(url: str) -> Target:
    wrong = Refusal("Give a whole address in ASCII with no space, such as https://billing.example.org/rateleaf.")
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", parts.port
    except ValueError:
        raise wrong from None
    well_formed = re.fullmatch(r"[!-~]+", url) and (_literal(host) or _HOST_NAME.fullmatch(host))
    if not well_formed or parts.scheme not in PORTS or port == 0:
        raise wrong
    if "@" in parts.netloc:
        raise Refusal("Leave the user name and password out of the address. The signature shows who sent a message.")
    path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    return Target(parts.scheme == "https", host, port or PORTS[parts.scheme], path)


def checked_addresses(target: Target) -> list[Address]:
    """A target's addresses, once each is known to be allowed.

    Connect to these and never to the name, which could resolve elsewhere the next time it is asked.
    """
    if not target.secure and not target.allowed_by_operator:
        raise Refusal(f"The address must begin with https://. {ASK_THE_OPERATOR}")
    literal = _literal(target.host)
    try:
        addresses = [literal] if literal else [ip_address(found) for found in resolve(target.host)]
    except OSError:
        addresses = []
    if not addresses:
        raise Unresolved(f"The name {target.host} could not be found.")
    if not target.allowed_by_operator and not all(map(is_public, addresses)):
        raise Refusal(f"{target.host} is a private, loopback or reserved address. {ASK_THE_OPERATOR}")
    return addresses


def resolve(host: str) -> list[str]:
    return list(dict.fromkeys(str(found[4][0]) for found in socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)))


def is_public(address: Address) -> bool:
    if any(address in network for network in _CARRYING_IPV4):
        address = IPv4Address(address.packed[-4:])
    if address.version == 6 and address not in _GLOBAL_UNICAST:
        return False
    return address.is_global and not address.is_multicast and not any(address in each for each in _NOT_PUBLIC)


def _literal(host: str) -> Address | None:
    try:
        return ip_address(host)
    except ValueError:
        return None
