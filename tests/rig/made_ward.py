"""The real pages in front of a ward in simulated time. It starts at once, and needs no process."""

import logging
import threading
import time
from contextlib import closing

from werkzeug.serving import make_server
from werkzeug.test import Client

from monitor.config.ward import WebSettings
from monitor.processes.messages import Act, Answer, Snapshot
from monitor.server.app import create_app
from monitor.server.site import Site
from monitor.server.supervisor import SupervisorClient
from monitor.store.accounts import Accounts
from monitor.store.database import migrate, open_database
from monitor.store.write import store
from monitor.ward.actions import perform
from monitor.ward.snapshot import snapshot_of


class MadeWard:
    """Serves `table`, whose time passes only in `play`. `requests` are the nurses' actions."""

    def __init__(self, folder, table, **web):
        self.table, self.requests, self.accounts = table, [], Accounts(folder)
        self._lock, self._client = threading.RLock(), SupervisorClient(self._receive)
        self._database = folder / "cotwatch.db"
        web = WebSettings(**{"auth": "none"} | web)
        site = Site(web, folder, self._client, self.accounts, open_database(self._database))
        self._app, self._port = create_app(site), 0
        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self.start()

    def start(self):
        self._server = make_server("127.0.0.1", self._port, self._serve, threaded=True)
        self._port = self._server.port
        self.url = f"http://127.0.0.1:{self._port}"
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def with_database(self):
        with self.database() as connection:
            migrate(connection)
        return self

    def database(self):
        """A connection that can write."""
        return open_database(self._database, write=True, create=True).connect()

    def show(self, table):
        """Store this table's night so far, and serve it from now on."""
        with self.database() as connection, connection.begin():
            store(connection, table.records)
        self.table = table
        return self

    def get(self, path, **query):
        """The answer's JSON or text. `STAY` in the path stands for that of cot-1."""
        path = path.replace("STAY", self.table.bed()["stay"])
        with Client(self._serve).get(path, query_string=query) as response:
            assert response.status_code == 200, response.text
            return response.json or response.text

    def play(self, story):
        """`story` is called with the table. No screen sees it half told."""
        with self._lock:
            story(self.table)

    def _serve(self, environ, start_response):
        with self._lock:
            station, now = getattr(self.table, "central", None), self.table.now
            view = station.snapshot(now) if station else snapshot_of(self.table.ward, now)
            self._client.on_message(Snapshot(time.monotonic(), view))
        # Read whole, since this server would leave a file open when a browser hangs up.
        with closing(self._app(environ, start_response)) as body:
            return list(body)

    def _receive(self, message):
        if isinstance(message, Act):
            with self._lock:
                self.requests.append(message.request)
                perform(self.table.ward, message.request, self.table.now)
                self.table.tick()
            self._client.on_message(Answer(message.id))
