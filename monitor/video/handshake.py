"""What FFmpeg does not tell of a network camera: what is wrong with its certificate or login."""

import re
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

from monitor.config.camera import CameraSettings
from monitor.errors import InputError

_WAIT_S, _MOST_BYTES = 3.0, 16_384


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
    """FFmpeg checks it too, but gives no reason. Before version 8 it ignores `ca_file` for RTSP."""
    try:
        with _connected(camera):
            pass
    except ssl.SSLCertVerificationError as error:
        raise InputError(
            f"The camera's certificate is not trusted ({error.verify_message.rstrip('.')}). "
            "Check `ca_file`, and that the certificate names the address in `source`."
        ) from None


def unknown_digest(camera: CameraSettings) -> str | None:
    """The algorithm of the camera's last Digest challenge, which is the one that FFmpeg answers,
    unless it is the MD5 that FFmpeg knows. No login is sent, so it counts as no failed one."""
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
    return named[1] if named and not named[1].upper().startswith("MD5") else None
