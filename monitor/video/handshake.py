"""What FFmpeg does not tell of a network camera: what is wrong with its certificate or login."""

import re
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import av

from monitor.config.camera import CameraSettings
from monitor.errors import InputError

_WAIT_S = 3.0
"""The time limit for connecting, and for each read."""
_MOST_BYTES = 16_384
"""Reading a reply stops once it is this long."""
_MD5 = {"MD5", "MD5-sess"}
_SHA = {"SHA-256", "SHA-256-sess", "SHA-512-256", "SHA-512-256-sess"}
KNOWN_DIGESTS = _MD5 | _SHA if av.library_versions["libavformat"][0] >= 63 else _MD5
"""The algorithms of a Digest login that this FFmpeg can give. It has the SHAs from version 9."""


@contextmanager
def _connected(camera: CameraSettings) -> Iterator[socket.socket]:
    address = camera.host_and_port
    with socket.create_connection(address, _WAIT_S) as link:
        if not camera.encrypted:
            yield link
            return
        with camera.tls_context().wrap_socket(link, server_hostname=address[0]) as wrapped:
            yield wrapped


def require_certificate(camera: CameraSettings) -> None:
    """Raise InputError unless the camera's certificate is trusted.

    FFmpeg checks it too, but gives no reason. Before version 8 it ignores `ca_file` for RTSP.
    """
    try:
        with _connected(camera):
            pass
    except ssl.SSLCertVerificationError as error:
        raise InputError(
            f"The camera's certificate is not trusted ({error.verify_message.rstrip('.')}). "
            "Check `ca_file`, and that the certificate names the address in `source`."
        ) from None


def login_refusal(camera: CameraSettings) -> str:
    """What to do about a login that the camera has refused."""
    algorithm = _digest_asked_for(camera)
    if algorithm is None or algorithm in KNOWN_DIGESTS:
        return "The camera refused the login. Check its username and password."
    cause = (
        f"The camera asks for a Digest login by {algorithm}, which this FFmpeg cannot give. "
        "The password may be right."
    )
    if algorithm in _SHA:
        return (
            f"{cause} Install Cotwatch on Python 3.12 or later, with PyAV 19, which can. "
            "Otherwise, set the camera's digest algorithm to MD5 alone."
        )
    choices = "SHA-256" if "SHA-256" in KNOWN_DIGESTS else "MD5"
    return f"{cause} Set the camera's digest algorithm to {choices} alone."


def _digest_asked_for(camera: CameraSettings) -> str | None:
    """The algorithm of the camera's last Digest challenge, which is the one that FFmpeg answers.

    No login is sent, so the camera does not count this as a failed one.
    """
    parts = urlsplit(camera.source)
    bare = parts._replace(netloc=parts.netloc.rpartition("@")[2])
    request = f"DESCRIBE {bare.geturl()} RTSP/1.0\r\nCSeq: 1"
    if camera.kind == "http":
        target = bare._replace(scheme="", netloc="").geturl() or "/"
        request = f"GET {target} HTTP/1.1\r\nHost: {bare.netloc}"
    reply = b""
    with suppress(OSError, InputError), _connected(camera) as link:
        link.sendall(f"{request}\r\n\r\n".encode())
        while b"\r\n\r\n" not in reply and len(reply) < _MOST_BYTES and (more := link.recv(4096)):
            reply += more
    challenges = re.findall(r"(?im)^www-authenticate:\s*digest\b.*", reply.decode("latin-1"))
    named = re.search(r'(?i)algorithm="?([a-z0-9-]{1,20})', "".join(challenges[-1:]))
    return named[1] if named else None
