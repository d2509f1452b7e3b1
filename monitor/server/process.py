"""The web process: waitress, on the socket that the supervisor holds."""

import logging
import socket
import sys
import threading
import time
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from typing import Any

from monitor.errors import InputError
from monitor.processes.link import Link
from monitor.processes.messages import Serve, Serving
from monitor.processes.supervised import Supervised
from monitor.server.app import MAX_REQUEST_BYTES, create_app
from monitor.server.connections import serve
from monitor.server.login import offer_setup
from monitor.server.site import Site
from monitor.server.supervisor import SupervisorClient
from monitor.store.accounts import Accounts
from monitor.store.database import open_database
from monitor.supervisor.port import local_address


def _prove_life(link: Link, listener: socket.socket, client: SupervisorClient) -> None:
    """Only a request that was really served counts, so a server that is wedged gets restarted."""
    host, port = local_address(listener)
    while True:
        probe = HTTPConnection(host, port, timeout=3)
        with suppress(OSError, HTTPException), closing(probe):
            probe.request("GET", "/healthz")
            probe.getresponse().read()
            if client.last:
                link.send(Serving())
        time.sleep(1 if client.last else 0.05)


def _serve(supervised: Supervised, listener: socket.socket) -> None:
    orders, client = supervised.expect(Serve), SupervisorClient(supervised.link.send)
    supervised.handle(client.on_message)
    web, data_dir = orders.web, orders.data_dir
    accounts = Accounts(data_dir)
    if not accounts.book.users:
        # Saves the key that signs cookies. With a full disk, it lasts as long as this process.
        with suppress(InputError), accounts.editing():
            pass
        if web.auth == "login":
            offer_setup(data_dir)
    engine = open_database(orders.database)
    app = create_app(Site(web, data_dir, client, accounts, engine, orders.fhir, orders.significant))
    proxy: dict[str, Any] = {}
    if web.behind_proxy:
        proxy["trusted_proxy"] = "::1" if listener.family == socket.AF_INET6 else "127.0.0.1"
        proxy["trusted_proxy_headers"] = "x-forwarded-for x-forwarded-proto"
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    threading.Thread(
        target=_prove_life, args=(supervised.link, listener, client), daemon=True
    ).start()
    serve(
        app,
        listener,
        # Somewhat more than Flask takes, so that a near miss gets Flask's clearer refusal.
        max_request_body_size=8 * MAX_REQUEST_BYTES,
        max_request_header_size=32 * 1024,
        ident="cotwatch",
        **proxy,
    )


if __name__ == "__main__":
    Supervised.main(lambda supervised: _serve(supervised, socket.socket(fileno=int(sys.argv[2]))))
