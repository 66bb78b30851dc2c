"""Where Yardline may connect to on an administrator's word."""

import ipaddress
import socket
from contextlib import suppress
from urllib.parse import urlsplit

from django.conf import settings
from django.core.exceptions import ValidationError

Address = ipaddress.IPv4Address | ipaddress.IPv6Address

_NAT64 = ipaddress.ip_network("64:ff9b::/96")
# Clouds hand out their machines' credentials on link-local addresses, and on these.
_METADATA = {ipaddress.ip_address("fd00:ec2::254"), ipaddress.ip_address("100.100.100.200")}


class RefusedAddress(OSError):
    pass


def check(address: Address, allow_private: bool) -> None:
    if isinstance(address, ipaddress.IPv6Address):
        inner = ipaddress.IPv4Address(int(address) % 2**32) if address in _NAT64 else None
        address = address.ipv4_mapped or address.sixtofour or inner or ipaddress.IPv6Address(int(address))
    if address.is_link_local or address.is_multicast or address.is_unspecified or address in _METADATA:
        raise RefusedAddress(f"{address} is a link-local or reserved address, which is always refused.")
    if not (address.is_global and not address.is_reserved) and not allow_private:
        raise RefusedAddress(
            f"{address} is a private address. To allow those, set YARDLINE_WEBHOOKS_PRIVATE=1."
        )


def resolve(host: str, port: int, allow_private: bool) -> str:
    """An address of the host, all of whose addresses are allowed. Connect to it, and not to the name again."""
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except UnicodeError:
        raise RefusedAddress(f"“{host}” is no host name.") from None
    addresses = [ipaddress.ip_address(entry[4][0]) for entry in found]
    for address in addresses:
        check(address, allow_private)
    return str(min(addresses, key=lambda address: address.version))


def _validate(host: str, allow_private: bool) -> None:
    """What shows without asking DNS. A name is checked each time that it is used."""
    address: Address | None = None
    with suppress(OSError, ValueError):
        address = ipaddress.IPv4Address(socket.inet_aton(host))  # also forms such as 0x7f.1
    with suppress(ValueError):
        address = ipaddress.ip_address("127.0.0.1" if host.rstrip(".").lower() == "localhost" else host)
    try:
        if address:
            check(address, allow_private)
    except RefusedAddress as refused:
        raise ValidationError(str(refused)) from None


def validate_printer_host(host: str) -> None:
    if not (host.isascii() and all(c.isalnum() or c in ".-_" for c in host)):
        raise ValidationError("Give a host name or an IPv4 address, without a port.")
    _validate(host, allow_private=True)


def validate_webhook_url(url: str) -> None:
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and " " not in url
    except ValueError:
        usable = False
    if not usable or parts.username is not None:
        raise ValidationError("Give an http or https address, without a user name or password.")
    _validate(parts.hostname or "", settings.WEBHOOKS_PRIVATE)
