"""Made-up oximeters and bedside monitors, on real pseudo-terminals and loopback sockets."""

import os
import socket
import threading
import tty
from contextlib import suppress
from datetime import datetime


def masimo(spo2=94, pulse=152, flags=0x800):
    spo2, pulse = ("---" if each is None else f"{each:03}" for each in (spo2, pulse))
    return (
        f"01/31/30 07:00:00 SN=0000012345 SPO2={spo2}% BPM={pulse} PI=01.20% SPCO=--.-% "
        f"SPMET=--.-% DESAT=-- PIDELTA=+-- ALARM=0000 EXC={flags:06X}\r\n"
    ).encode()


def nellcor(spo2=94, pulse=152, codes=""):
    spo2, pulse = ("---" if each is None else each for each in (spo2, pulse))
    return f"31-Jan-30 07:00:00{spo2:>6}{pulse:>8}      40    {codes:<17}\r\n".encode()


NELLCOR_HEADING = (
    b"N-595    VERSION 2.10.00    CRC:XXXX  SpO2 Limit: 88-100%    PR Limit: 90-190BPM\r\n"
    b"                             NEO             10SAT-S \r\n"
    b"TIME                 %SpO2   BPM     PA     Status\r\n"
)


def nonin_text(spo2=94, pulse=152):
    spo2, pulse = ("---" if each is None else f"{each:03}" for each in (spo2, pulse))
    return f"SPO2={spo2} HR={pulse}\r\n".encode()


def nonin_frame(spo2=94, pulse=152, status=0, more_status=0):
    return bytes([0x80 | status | pulse >> 7, pulse & 0x7F, spo2, more_status])


# Each format's device, and what makes one of its reports.
FORMATS = {
    "masimo": ("masimo", masimo),
    "nellcor": ("nellcor", nellcor),
    "nonin text": ("nonin", nonin_text),
    "nonin format 8": ("nonin", nonin_frame),
}
# OBX-3 of each measure, by its MDC code. The name must make no difference.
SPO2 = "150456^Any name^MDC"
ECG = "147842^Any name^MDC"
PULSE = "149530^Any name^MDC"
RESP = "151562^Any name^MDC"


def obx(code, value, status="R", flag="", time="", kind="NM"):
    return f"OBX|1|{kind}|{code}|1.1.1.1|{value}|||{flag}|||{status}|||{time}"


def oru(*results, bed="NICU^^C2", ids="R123^^^PID^MR", time=None, kind="ORU^R01", acks="NE|AL"):
    """A monitor's message. Unless it is given another time, it is of now."""
    time = f"{datetime.now():%Y%m%d%H%M%S}" if time is None else time
    return "\r".join(
        [
            f"MSH|^~\\&|Gateway|Nursery|||{time}||{kind}|17|P|2.6|||{acks}",
            f"PID|||{ids}||Zoë",
            f"PV1||I|{bed}",
            f"OBR|1|||182777000^monitoring of patient^SCT|||{time}",
            *(results or [obx(SPO2, 94), obx(ECG, 152), obx(RESP, 48)]),
            "",
        ]
    ).encode()


def exchange(connection, message):
    """Send one message over MLLP. Returns the answer's MSA segment, or None if it hangs up."""
    answer = b""
    with suppress(ConnectionError):
        connection.sendall(b"\x0b" + message + b"\x1c\r")
        while data := connection.recv(4096):
            if (answer := answer + data).endswith(b"\x1c\r"):
                assert answer.startswith(b"\x0bMSH|")
                return answer.split(b"\r")[1].decode()
    return None


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class Cable:
    """A pseudo-terminal behind a link, as a USB adapter is behind /dev/serial/by-id."""

    def __init__(self, path):
        self._path, self.port, self._ends = path, str(path), ()
        self._lock = threading.Lock()
        self.plug_in()

    def plug_in(self):
        ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        self._path.symlink_to(os.ttyname(theirs))
        self._ends = ours, theirs

    def write(self, data):
        """What nobody takes is lost, as on a wire."""
        with self._lock, suppress(BlockingIOError):
            if self._ends:
                os.write(self._ends[0], data)

    def close(self):
        """Unplug it."""
        with self._lock:
            self._path.unlink(missing_ok=True)
            for end in self._ends:
                os.close(end)
            self._ends = ()


class Repeating:
    """Calls `act` again and again, on a thread. Both it and `every_s` may be changed."""

    def __init__(self, act, every_s):
        self.act, self.every_s, self._closed = act, every_s, threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def _run(self):
        while not self._closed.wait(self.every_s):
            with suppress(OSError):
                self.act()

    def close(self):
        self._closed.set()
        self._thread.join()
