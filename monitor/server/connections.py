"""Waitress, with rules that keep stuck clients from using up its connections and its threads."""

import resource
import socket
import time
from collections.abc import Collection
from contextlib import suppress
from threading import Lock
from typing import Any, NoReturn

from flask import Flask
from waitress import wasyncore
from waitress.channel import HTTPChannel
from waitress.server import BaseWSGIServer, create_server

from monitor.server.site import DOWNLOADS_AT_ONCE, THREADS

_MOST_CONNECTIONS = 600
"""With more, the least active gives way to the new one."""
_IN_USE_S = 2.0
"""A screen asks more often than this, so its connection is among the last to give way."""
_IDLE_S = 30
"""A connection that is owed nothing is closed after this long."""
_PAUSED_S = 600
"""One that takes none of its answer is closed after this long."""
_PAUSED_IN_THE_WAY_S = 10
"""The same for a download that holds the last place for one."""
_AHEAD_BYTES = 256 * 1024
"""A download is made this far ahead of its reader, and then its thread waits."""
_UNSENT_BYTES = 64 * 1024
"""The kernel holds this much for a client. With its usual megabytes, slow would look paused."""
_TCP_NOTSENT_LOWAT = 25
"""Linux's number for that option. A Python that was built for old systems has no name for it."""
_OPEN_FILES = 4096
"""Each connection may hold a file too, and a service's usual limit is 1024."""


class _Channel(HTTPChannel):
    # Waitress's type stubs lack the one, and take a request's headers to be read-only.
    requests_lock: Lock
    requests: list[Any]

    def service(self) -> None:
        """Of requests that were sent without waiting for an answer, only the first is served.
        HTTP has the client send the others again, and no browser sends any."""
        with self.requests_lock:
            if len(self.requests) > 1:
                self.requests[0].headers["CONNECTION"] = "close"
        super().service()


def _stuck(channels: Collection[HTTPChannel], now_s: float) -> set[HTTPChannel]:
    """Those to close. Waitress itself would wait until a client that never reads had read."""

    def quiet_s(channel: HTTPChannel) -> float:
        return now_s - channel.last_activity

    def worth(channel: HTTPChannel) -> tuple[bool, bool, float]:
        return quiet_s(channel) < _IN_USE_S, channel.total_outbufs_len > 0, channel.last_activity

    threadless = [each for each in channels if not each.requests]
    owed = [each for each in channels if each.total_outbufs_len]
    stuck = {each for each in threadless if not each.total_outbufs_len and quiet_s(each) > _IDLE_S}
    stuck |= {each for each in owed if quiet_s(each) > _PAUSED_S}
    downloads = sorted((each for each in owed if each.requests), key=quiet_s)
    in_the_way = downloads[DOWNLOADS_AT_ONCE - 1 :]
    stuck |= {each for each in in_the_way if quiet_s(each) > _PAUSED_IN_THE_WAY_S}
    if (too_many := len(channels) - _MOST_CONNECTIONS) > 0:
        stuck.update(sorted(threadless, key=worth)[:too_many])
    return stuck


def serve(app: Flask, listener: socket.socket, **settings: Any) -> NoReturn:
    """`settings` are further ones of waitress's."""
    files, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(
        resource.RLIMIT_NOFILE, (max(files, min(_OPEN_FILES, most_files)), most_files)
    )
    # Each connection inherits it. The page must be served even if the kernel lacks it.
    with suppress(OSError):
        listener.setsockopt(socket.IPPROTO_TCP, _TCP_NOTSENT_LOWAT, _UNSENT_BYTES)
    watched: dict[int, Any] = {}
    server = create_server(
        app,
        map=watched,
        sockets=[listener],
        threads=THREADS,
        # Reached only while so many requests wait for a thread that none can give way.
        connection_limit=_MOST_CONNECTIONS + 100,
        channel_timeout=_PAUSED_S,
        outbuf_high_watermark=_AHEAD_BYTES,
        **settings,
    )
    assert isinstance(server, BaseWSGIServer)
    server.channel_class = _Channel
    while True:
        wasyncore.loop(timeout=1, use_poll=True, map=watched, count=1)
        channels = [each for each in watched.values() if isinstance(each, _Channel)]
        # Waitress dates a connection's activity by this clock.
        for channel in _stuck(channels, time.time()):
            channel.handle_close()
