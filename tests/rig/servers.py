import json
import random
import socket
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


def reserve_port():
    """A port that refuses connections, and that nobody else is given while the socket is open.

    A server that sets SO_REUSEADDR can listen on it, and stop, as often as it likes.
    """
    while True:
        # Below the ports that the system hands out by itself.
        port, holder = random.SystemRandom().randrange(12_000, 32_000), socket.socket()
        try:
            holder.bind(("127.0.0.1", port))
        except OSError:
            holder.close()
        else:
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            return port, holder


class Quiet(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass


def serve(handler, port=0):
    server = ThreadingHTTPServer(("127.0.0.1", port), handler)
    server.handle_error = lambda *_: None
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    return server


def stop_serving(server):
    if server:
        server.shutdown()
        server.server_close()


class Hook:
    """A webhook's receiver. Each call is its JSON, with its `path`, `login` and UTC time `at`."""

    def __init__(self):
        self.calls, self.status = [], 204
        hook = self

        class Handler(Quiet):
            def do_POST(self):
                call = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                more = {"path": self.path, "login": self.headers["Authorization"]}
                hook.calls.append(call | more | {"at": time.time()})
                self.send_response(hook.status)
                self.end_headers()

        self._server = serve(Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}/"

    def sounding(self, bed="cot-1", event="alarm"):
        """The alarms for which the output is on."""
        calls = [c for c in self.calls if (c["bed"], c["event"]) == (bed, event)]
        return calls[-1]["alarms"] if calls and calls[-1]["state"] == "on" else []

    def first_on_after(self, time_s, kind, bed="cot-1"):
        """When the output was first switched on for this alarm, after that UTC time."""
        calls = (c for c in self.calls if c["at"] > time_s and c["bed"] == bed)
        return next((call["at"] for call in calls if kind in call["alarms"]), None)

    def close(self):
        stop_serving(self._server)
