"""The supervisor's side of the fork server, which makes the cameras' processes."""

import socket
import subprocess
from contextlib import suppress

from monitor.processes.children import spawn


class ForkServer:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._requests: socket.socket | None = None

    def fork(self, end: socket.socket) -> None:
        """Ask for a process with this end of a link. The server is started if need be."""
        if self._requests is None or self._process is None or self._process.poll() is not None:
            self.close()
            self._requests, theirs = socket.socketpair()
            self._requests.setblocking(False)
            with theirs:
                self._process = spawn("monitor.camera.forkserver", [theirs])
        socket.send_fds(self._requests, [b"!"], [end.fileno()])

    def close(self, wait_s: float = 0.0) -> None:
        """End the server. It may use `wait_s` to wait for its children, which run on without it."""
        if self._requests:
            self._requests.close()
        if self._process:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(wait_s)
            self._process.kill()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(wait_s)
        self._requests = None
