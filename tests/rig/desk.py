"""The real pages and history of a Tabletop's night, with no process and no waiting."""

import time

from monitor.config.ward import WebSettings
from monitor.runtime.messages import Snapshot
from monitor.server.app import create_app
from monitor.server.site import Site
from monitor.server.supervisor import SupervisorClient, WardNow
from monitor.store.accounts import Accounts
from monitor.store.database import migrate, open_database
from monitor.store.write import store
from monitor.ward.snapshot import snapshot_of


class _AlwaysFresh(SupervisorClient):
    table = None

    @property
    def fresh(self):
        view = snapshot_of(self.table.ward, self.table.now, {})
        self.last = WardNow(Snapshot(time.monotonic(), view))
        return self.last


class Desk:
    def __init__(self, folder):
        self.engine = open_database(folder / "cotwatch.db", write=True, create=True)
        with self.engine.connect() as connection:
            migrate(connection)
        self._supervisor = _AlwaysFresh(lambda message: None)
        web = WebSettings(auth="none")
        self.app = create_app(Site(web, folder, self._supervisor, Accounts(folder), self.engine))

    def show(self, table):
        """Store the night so far, and serve its ward from now on."""
        with self.engine.begin() as connection:
            store(connection, table.records)
        self._supervisor.table, self.stay = table, table.bed()["stay"]
        return self

    def get(self, path, **query):
        """`STAY` in the path stands for that of cot-1."""
        path = path.replace("STAY", self.stay)
        with self.app.test_client().get(path, query_string=query) as response:
            assert response.status_code == 200, response.text
            return response.json or response.text

    def close(self):
        self.engine.dispose()
