"""The page's port. The supervisor holds it, so that it outlives any one web process."""

import errno
import logging
import socket
import threading

from monitor.config.ward import WebSettings

log = logging.getLogger(__name__)

RETRY_S = 1.0
"""A port that cannot be opened is tried again after this long."""


def local_address(listener: socket.socket) -> tuple[str, int]:
    host, port = listener.getsockname()[:2]
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), port


class WebPort:
    """A thread tries to open it until that succeeds. Looking up a host's name may take long."""

    def __init__(self, web: WebSettings) -> None:
        self.listener: socket.socket | None = None
        self.error: str | None = None
        self._closed = threading.Event()
        threading.Thread(target=self._take, args=(web,), name="port", daemon=True).start()

    @property
    def url(self) -> str:
        assert self.listener
        host, port = local_address(self.listener)
        return f"http://{f'[{host}]' if ':' in host else host}:{port}/"

    def close(self) -> None:
        self._closed.set()
        if self.listener:
            self.listener.close()

    def _take(self, web: WebSettings) -> None:
        family = socket.AF_INET6 if ":" in web.host else socket.AF_INET
        while self.listener is None and not self._closed.is_set():
            try:
                self.listener = socket.create_server(
                    (web.host, web.port), family=family, backlog=256
                )
            except (OSError, ValueError, TypeError) as error:
                if (why := _why(web, error)) != self.error:
                    log.error("%s The beds are watched, and it is tried again.", why)
                self.error = why
                self._closed.wait(RETRY_S)
        self.error = None


def _why(web: WebSettings, error: Exception) -> str:
    if getattr(error, "errno", None) == errno.EADDRINUSE:
        return f"Port {web.port} is in use. Stop what has it, or choose another port."
    cause = getattr(error, "strerror", "not a name")
    return (
        f"The page cannot be served on {web.host}, port {web.port} ({cause}). "
        "Check `web.host` and `web.port`."
    )
