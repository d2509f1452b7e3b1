"""Whom a connection over TLS trusts."""

import ssl
from pathlib import Path

from monitor.errors import InputError


def trusting(ca_file: Path | None) -> ssl.SSLContext:
    """A client's context that trusts this authority, or with none, the system's."""
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError:
        raise InputError(
            f"{ca_file} cannot be read as a certificate. "
            "Check the path, and that it is in PEM form."
        ) from None
