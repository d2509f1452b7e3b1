"""Logging to standard error, in a form that suits journald and never holds a password."""

import logging
import os
import re
import sys
from collections.abc import Iterable

_LOGIN = re.compile(r"(?<=://)\S*@")
# Some cameras take their password in the query, or in the path as password=....
_QUERY = re.compile(r"(://[^\s?]*)\?\S*")
_NAMED = re.compile(r"(?i)\b(password|passwd|pwd|token)=[^\s&]*")
_SYSLOG_LEVELS = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4, logging.ERROR: 3}
_secrets: set[str] = set()


def keep_secret(secrets: Iterable[str]) -> None:
    _secrets.update(filter(None, secrets))


def redact(text: str) -> str:
    text = _NAMED.sub(r"\1=***", _QUERY.sub(r"\1?***", _LOGIN.sub("***@", text)))
    for secret in sorted(_secrets, key=len, reverse=True):
        text = text.replace(secret, "***")
    return text


class _Formatter(logging.Formatter):
    def __init__(self) -> None:
        self._journal = "JOURNAL_STREAM" in os.environ and not sys.stderr.isatty()
        lead = "" if self._journal else "%(asctime)s %(levelname)s "
        super().__init__(f"{lead}%(message)s", "%Y-%m-%dT%H:%M:%S%z")

    def format(self, record: logging.LogRecord) -> str:
        text = redact(super().format(record))
        if not self._journal:
            return text
        level = _SYSLOG_LEVELS.get(record.levelno, 2)
        return "\n".join(f"<{level}>{line}" for line in text.splitlines())


def stderr_handler() -> logging.Handler:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter())
    return handler


def start_logging(handler: logging.Handler) -> None:
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("monitor").setLevel(logging.INFO)
    logging.captureWarnings(True)
