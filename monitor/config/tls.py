"""Whom a connection over TLS trusts, and why one failed."""

import ssl
from pathlib import Path

from monitor.errors import InputError


def trusting(ca_file: Path | None) -> ssl.SSLContext:
    """A client's context that trusts this authority, or with none, the system's."""
    return _context(ssl.Purpose.SERVER_AUTH, ca_file)


def serving(cert_file: Path, key_file: Path, client_ca_file: Path | None) -> ssl.SSLContext:
    """A server's context. With an authority, each client must show a certificate from it."""
    context = _context(ssl.Purpose.CLIENT_AUTH, client_ca_file)
    if client_ca_file:
        context.verify_mode = ssl.CERT_REQUIRED
    try:
        # With no password given, OpenSSL would ask the terminal for one.
        context.load_cert_chain(cert_file, key_file, password="")
    except OSError:
        raise InputError(
            f"{cert_file} and {key_file} cannot be read as a certificate and its key. "
            "Check the paths, that both are in PEM form, and that the key has no passphrase."
        ) from None
    return context


def _context(purpose: ssl.Purpose, ca_file: Path | None) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(purpose, cafile=ca_file)
    except OSError:
        raise InputError(
            f"{ca_file} cannot be read as a certificate. "
            "Check the path, and that it is in PEM form."
        ) from None
    if ca_file:
        # From 3.13 on, Python would refuse a home-made authority that states no key usage.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


def why_not(error: BaseException | None) -> str:
    """A few words for why a connection failed."""
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted: {error.verify_message.rstrip('.')}"
    return str(getattr(error, "strerror", None) or error or "no answer")
