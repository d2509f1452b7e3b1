"""An RTSP camera on loopback that plays a file's own packets, and can mistreat them."""

import random
import re
import socket
import socketserver
import struct
import threading
import time
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import count

import av

from monitor.config.camera import CameraSettings
from monitor.video.container import add_copy
from monitor.video.decoder import listen_for_losses
from monitor.video.sources import open_camera, packets_of

_SDP = (
    "v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=cot\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n"
    "m=video 0 RTP/AVP 96\r\na=rtpmap:96 {}/90000\r\na=fmtp:96 packetization-mode=1\r\n"
    "a=control:video\r\n"
)
_ENCODINGS = {"h264": "H264", "hevc": "H265", "mjpeg": "JPEG"}


@cache
def _packetised(path):
    """The encoding, the frame rate, and each frame's RTP payloads, as FFmpeg's muxer cuts them.

    The file is MPEG-TS, or Matroska for MJPEG, so that each key frame carries its own headers.
    """
    frames = []

    class Sink:
        def write(self, data):
            if not 200 <= data[1] <= 204:
                frames[-1].append(bytes(data[12:]))

    with av.open(str(path)) as source:
        stream = source.streams.video[0]
        with av.open(Sink(), "w", "rtp", container_options={"packetsize": "1400"}) as out:
            copy = add_copy(out, stream)
            for packet in source.demux(stream):
                if packet.size:
                    frames.append([])
                    packet.stream = copy
                    out.mux(packet)
        return _ENCODINGS[stream.codec_context.name], float(stream.guessed_rate), frames


class StreamCamera:
    """Set these at any time:

    `loss`: the share of RTP packets that are dropped. `speed`: of delivery, over real time.
    `burst_s`: frames are held back, and sent this far apart. `loop_s`: a relay repeats this much.
    `drop`: pairs of a frame's number and a packet's place in it, which are lost.
    `challenges`: every login is refused, with these WWW-Authenticate values.
    """

    def __init__(self, path, *, seed=0, tls=None, **faults):
        self.encoding, self.fps, self.frames = _packetised(path)
        self.loss, self.speed, self.burst_s, self.loop_s, self.challenges = 0, 1, 0, 0, ()
        self.drop = set()
        vars(self).update(faults)
        self.random, self.connections, self.closed = random.Random(seed), 0, False
        self.began_s, self.teardowns, self.logins = None, 0, 0
        camera = self

        class Handler(socketserver.BaseRequestHandler):
            def handle(self):
                camera.connections += 1
                with suppress(OSError):
                    link = tls.wrap_socket(self.request, server_side=True) if tls else self.request
                    with link, link.makefile("rb") as lines:
                        camera._talk(link, lines)

        self._server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler)
        self._server.daemon_threads = True
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        scheme, port = "rtsps" if tls else "rtsp", self._server.server_address[1]
        self.url = f"{scheme}://127.0.0.1:{port}/stream"

    def _talk(self, link, lines):
        udp_port = None
        while request := "".join(line.decode() for line in iter(lambda: _line(lines), b"")):
            method, status, body = request.split()[0], "200 OK", ""
            heads = [re.search(r"CSeq: \d+", request)[0], "Session: 1"]
            self.logins += "Authorization:" in request
            if self.challenges and method != "OPTIONS":
                status = "401 Unauthorized"
                heads += [f"WWW-Authenticate: {each}" for each in self.challenges]
            elif method == "DESCRIBE":
                body = _SDP.format(self.encoding)
                heads += ["Content-Type: application/sdp", f"Content-Length: {len(body)}"]
            elif method == "SETUP":
                heads.append(re.search(r"Transport: [^\r]+", request)[0])
                udp_port = (ports := re.search(r"client_port=(\d+)", request)) and int(ports[1])
            link.sendall("\r\n".join([f"RTSP/1.0 {status}", *heads, "", body]).encode())
            if method == "PLAY":
                listener = threading.Thread(target=self._hear_teardown, args=(lines,), daemon=True)
                listener.start()
                with suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as udp:
                    if udp_port:
                        udp.connect(("127.0.0.1", udp_port))
                    self._play(udp.send if udp_port else lambda rtp: link.sendall(_framed(rtp)))
                with suppress(OSError):
                    link.shutdown(socket.SHUT_RDWR)
                listener.join()
                return

    def _hear_teardown(self, lines):
        with suppress(OSError):
            told = any(b"TEARDOWN " in line for line in lines)
            self.teardowns += told

    def _play(self, send):
        """It is joined where a live camera would have got to. The film goes round."""
        due_s, numbers = time.monotonic(), count()
        self.began_s = self.began_s or due_s
        at, looped = round((due_s - self.began_s) * self.fps), 0
        for frame in count():
            due_s += 1 / self.fps / self.speed
            held_s = -due_s % self.burst_s if self.burst_s else 0
            time.sleep(max(0, due_s + held_s - time.monotonic()))
            if self.closed:
                return
            payloads = self.frames[at % len(self.frames)]
            for place, payload in enumerate(payloads, 1):
                mark, stamp = 128 * (place == len(payloads)), round(90_000 * frame / self.fps)
                head = struct.pack("!BBHII", 128, 96 + mark, next(numbers) % 65536, stamp, 1)
                if self.random.random() >= self.loss and (at, place - 1) not in self.drop:
                    send(head + payload)
            at, looped = at + 1, looped + 1 if self.loop_s else 0
            if looped and looped % round(self.loop_s * self.fps) == 0:
                at -= round(self.loop_s * self.fps)

    def close(self):
        self.closed = True
        self._server.shutdown()
        self._server.server_close()


def _line(lines):
    line = lines.readline()
    return line if line.strip() else b""


def _framed(rtp):
    return b"$\0" + struct.pack("!H", len(rtp)) + rtp


def received(camera, seconds, transport="tcp"):
    """Its frames as the product decodes them. They are timed by their stamps, at any `speed`."""
    settings = CameraSettings(
        id="cam", source=camera.url, transport=transport, beds=[{"id": "cot"}]
    )
    listen_for_losses()
    container, stream = open_camera(settings)
    with container:
        for stamp_s, arrival in packets_of(container, stream):
            if (stamp_s or 0) > seconds:
                return
            with suppress(av.FFmpegError):
                yield from (picture.at(stamp_s or 0) for picture in arrival(0, 0).decode())


def spliced(path, source, numbers):
    """A file of the source's own coded frames, in this order."""
    with av.open(str(source)) as whole, av.open(str(path), "w") as out:
        stream = whole.streams.video[0]
        copy, packets = out.add_stream_from_template(stream), list(filter(bytes, whole.demux()))
        for place, number in enumerate(numbers):
            packet = av.Packet(bytes(packets[number]))
            packet.stream, packet.is_keyframe = copy, packets[number].is_keyframe
            packet.pts = packet.dts = place
            packet.time_base = 1 / stream.guessed_rate
            out.mux(packet)
    return path


def film(path, pictures, codec="libx264", fps=25, kbit=3000, key_s=1, params="", options=None):
    """Pictures (av.VideoFrame) to a file that a StreamCamera can play.

    `options` are the encoder's, in place of those for a quick coding at a steady bit rate.
    """
    steady = f"keyint={round(key_s * fps)}:scenecut=0:vbv-maxrate={kbit}:vbv-bufsize={kbit}{params}"
    quick = {"preset": "ultrafast", "tune": "zerolatency"}
    usual = {
        "libx264": quick | {"x264-params": steady},
        "libx265": quick | {"x265-params": f"{steady}:log-level=none:pools=1:frame-threads=1"},
        "mjpeg": {"huffman": "default", "force_duplicated_matrix": "1"},
    }[codec]
    with av.open(str(path), "w", "matroska" if codec == "mjpeg" else "mpegts") as container:
        stream = container.add_stream(codec, fps, options or usual)
        context = stream.codec_context
        context.width, context.height, context.bit_rate = 640, 480, 1000 * kbit
        context.pix_fmt = "yuvj420p" if codec == "mjpeg" else "yuv420p"
        context.thread_count = 1
        for number, picture in enumerate(pictures):
            picture.pts, picture.time_base = number, Fraction(1, fps)
            container.mux(stream.encode(picture))
        container.mux(stream.encode())
    return path
