"""Whom a connection over TLS trusts, and why one failed."""

import ssl
from pathlib import Path

from monitor.errors import InputError


def trusting(ca_file: Path | None) -> ssl.SSLContext:
    """A client's context that trusts this authority, or with none, the system's."""
    try:
        context = ssl.create_default_context(cafile=ca_file)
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
