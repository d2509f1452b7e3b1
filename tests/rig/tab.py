"""A tab driven over Chromium's own protocol. Playwright never lets a tab be hidden."""

import json
import os
import socket
import subprocess
from itertools import count

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--mute-audio",
    "--no-first-run",
]
_CONTROL = 2


class VirtualDisplay:
    """An X server that draws in memory, for a browser with real windows and dialogs."""

    def __init__(self, xvfb):
        command = [xvfb, "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1280x800x24"]
        self._process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        with self._process.stdout:
            self.name = f":{int(self._process.stdout.readline())}"

    def close(self):
        self._process.terminate()
        self._process.wait()


class PlainTab:
    """`more_flags` may name a `--display`. With none, the browser has no windows."""

    def __init__(self, chromium, profile, url, first_script, *more_flags):
        self._pipe, theirs = socket.socketpair()
        self._pipe.settimeout(120)
        self._unread, self._ids, self._session = b"", count(1), {}
        flags = ["--remote-debugging-pipe", f"--user-data-dir={profile}", *QUIET, *more_flags]
        has_display = any(flag.startswith("--display=") for flag in flags)
        flags += ["--ozone-platform=x11", "--no-startup-window"] if has_display else ["--headless"]
        flags += ["--no-sandbox"] if os.geteuid() == 0 else []
        with theirs:
            # Chromium reads commands from descriptor 3 and answers on 4.
            command = ["sh", "-c", 'exec "$@" 3<&0 4>&0 >/dev/null 2>&1', "-", chromium, *flags]
            self._process = subprocess.Popen(command, stdin=theirs)
        tab = self.send("Target.createTarget", url="about:blank")
        self._session = self.send("Target.attachToTarget", **tab, flatten=True)
        self.send("Page.enable")
        self.send("Page.addScriptToEvaluateOnNewDocument", source=first_script)
        self.send("Page.navigate", url=url)

    def send(self, method, **params):
        number = next(self._ids)
        message = {"id": number, "method": method, "params": params, **self._session}
        self._pipe.sendall(json.dumps(message).encode() + b"\0")
        while True:
            while b"\0" not in self._unread:
                data = self._pipe.recv(65536)
                assert data, "Chromium has ended"
                self._unread += data
            text, _, self._unread = self._unread.partition(b"\0")
            if (answer := json.loads(text)).get("id") == number:
                return answer["result"]

    def evaluate(self, expression):
        return self.send("Runtime.evaluate", expression=expression)["result"].get("value")

    def press_a_key(self):
        self.send("Input.dispatchKeyEvent", type="keyDown", key="a", text="a")

    def press_with_control(self, key):
        self.send("Input.dispatchKeyEvent", type="keyDown", key=key, modifiers=_CONTROL)

    def addresses(self):
        """Of all that the browser has open. Its Print dialog is `chrome://print/`."""
        return [target["url"] for target in self.send("Target.getTargets")["targetInfos"]]

    def hide(self):
        self.send("Target.activateTarget", **self.send("Target.createTarget", url="about:blank"))

    def close(self):
        self._pipe.close()
        self._process.terminate()
        self._process.wait()
