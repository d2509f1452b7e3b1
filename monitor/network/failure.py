"""A few words for why a connection failed."""

import ssl


def why_not(error: BaseException | None) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted: {error.verify_message.rstrip('.')}"
    return str(getattr(error, "strerror", None) or error or "no answer")
