"""Network cameras that film a simulated cot, and can be made to fail."""

import os
import signal
import subprocess
import threading
import time
from copy import deepcopy
from functools import cache
from pathlib import Path

import cv2

from monitor.simulate.render import Renderer
from monitor.simulate.stories import STORIES
from tests.rig.servers import Quiet, reserve_port, serve, stop_serving

FACE, CHEST = (list(region) for region in STORIES["calm"].regions[0])
DEBIAN_PYTHON = "/usr/bin/python3"


@cache
def _drawn_cot():
    """A copy is made far faster than another drawing."""
    renderer = Renderer(STORIES["calm"])
    renderer.picture(0)
    return renderer


class MjpegCamera:
    """Set `fps`, `size`, `black`, `frozen`, `burst_s` or `breathing` at any time."""

    def __init__(self):
        self.fps, self.size = 15, (640, 480)
        self.black = self.frozen = self.stalled = False
        self.breathing, self.burst_s = True, 0
        self._port, self._reserved = reserve_port()
        self.url = f"http://127.0.0.1:{self._port}/video.mjpg"
        self._server, self._jpeg, self._closed = None, b"", False
        # Nothing is drawn while nobody is connected.
        self._wanted_s = 0.0
        self._fresh = threading.Condition()
        self._renderer = deepcopy(_drawn_cot())
        self._filming = threading.Thread(target=self._film, daemon=True)
        self._filming.start()

    def _film(self):
        story_s, last_s = 0.0, time.monotonic()
        due_s = last_s
        while not self._closed:
            due_s = max(due_s + 1 / self.fps, time.monotonic())
            time.sleep(max(0, due_s - time.monotonic()))
            now_s = time.monotonic()
            # With the story held still there is sensor noise, but no breath.
            story_s, last_s = story_s + (now_s - last_s) * self.breathing, now_s
            if now_s - self._wanted_s > 1 or self.stalled:
                continue
            if not self.frozen:
                planes = self._renderer.picture(story_s).to_ndarray()
                picture = cv2.cvtColor(planes, cv2.COLOR_YUV2BGR_I420)
                if picture.shape[1::-1] != self.size:
                    picture = cv2.resize(picture, self.size)
                picture = picture // 32 if self.black else picture
                self._jpeg = cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, 92])[1]
            with self._fresh:
                self._fresh.notify_all()

    def plug_in(self):
        camera, self.stalled = self, False

        class Handler(Quiet):
            timeout = 10

            def do_GET(self):
                self.send_response(200)
                self.send_header("Content-Type", "multipart/x-mixed-replace; boundary=frame")
                self.end_headers()
                held, due_s = b"", 0
                while camera._server is self.server:
                    camera._wanted_s = time.monotonic()
                    with camera._fresh:
                        fresh = camera._fresh.wait(0.1)
                    if fresh:
                        jpeg = bytes(camera._jpeg)
                        head = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n"
                        held += head % len(jpeg) + jpeg + b"\r\n"
                    if held and time.monotonic() >= due_s:
                        self.wfile.write(held)
                        held, due_s = b"", time.monotonic() + camera.burst_s

        self._server = self._server or serve(Handler, self._port)
        return self

    def stall(self):
        """Send nothing more, but keep the connection open."""
        self.stalled = True

    def unplug(self):
        server, self._server = self._server, None
        stop_serving(server)

    def close(self):
        self._closed = True
        self.unplug()
        self._reserved.close()
        self._filming.join()


@cache
def rtsp_is_installed():
    script = Path(__file__).with_name("rtsp_server.py")
    return Path(DEBIAN_PYTHON).exists() and not subprocess.call(
        [DEBIAN_PYTHON, "-I", script, "--check"], stderr=subprocess.DEVNULL
    )


class RtspCamera:
    """GStreamer's RTSP server, sending as H.264 what an MjpegCamera films."""

    def __init__(self, username="", password=""):
        self.lens, self._login = MjpegCamera(), [username, password]
        self._port, self._reserved = reserve_port()
        self.url = f"rtsp://127.0.0.1:{self._port}/stream"
        self._process = None

    def plug_in(self):
        if self._process:
            self._process.send_signal(signal.SIGCONT)
            return self
        script = Path(__file__).with_name("rtsp_server.py")
        self._process = subprocess.Popen(
            [DEBIAN_PYTHON, "-I", script, str(self._port), self.lens.plug_in().url, *self._login],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={k: v for k, v in os.environ.items() if not k.lower().endswith("_proxy")},
        )
        assert self._process.stdout.readline() == b"ready\n"
        return self

    def stall(self):
        self._process.send_signal(signal.SIGSTOP)

    def unplug(self):
        if self._process:
            with self._process:
                self._process.kill()
            self._process = None
        self.lens.unplug()

    def close(self):
        self.unplug()
        self.lens.close()
        self._reserved.close()
