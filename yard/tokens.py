"""Secrets for devices, programs and links. A secret is shown once; only its hash is stored."""

import hashlib
import secrets

from yard.models import Site, Token


def digest_of(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def new_secret() -> str:
    return "yl_" + secrets.token_hex(20)


def issue(site: Site, role: str, name: str) -> tuple[Token, str]:
    secret = new_secret()
    return Token.objects.create(site=site, role=role, name=name, digest=digest_of(secret)), secret


def renew(token: Token) -> str:
    """Give the token a new secret. The old one stops working."""
    secret = new_secret()
    token.digest, token.revoked_at = digest_of(secret), None
    token.save()
    return secret


def find(secret: str) -> Token | None:
    try:
        return Token.objects.select_related("site").get(digest=digest_of(secret), revoked_at=None)
    except Token.DoesNotExist:
        return None
