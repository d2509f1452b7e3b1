"""FFmpeg sends a long login cut short, and the camera then refuses a password that is right."""

from base64 import b64decode
from urllib.parse import quote

import pytest

from monitor.config.document import read_document
from monitor.config.load import load_config, ward_from
from monitor.errors import InputError
from monitor.video.sources import CameraError, open_camera
from tests.rig.films import command, refusal
from tests.rig.servers import Quiet, serve

# With `me:`, these take 127 and 128 bytes once percent-encoded.
LONGEST, TOO_LONG = "é" * 20 + "@x", "é" * 20 + "@xy"


@pytest.fixture
def ward_with(tmp_path, monkeypatch):
    def write(password, kept_in, place="rtsp://127.0.0.1:9/"):
        monkeypatch.setenv("SECRET", password)
        (tmp_path / "secret").write_text(password, encoding="utf-8")
        login = f"source: {place}\n  username: me\n  {kept_in}: "
        login += "SECRET" if kept_in == "password_env" else "secret"
        if kept_in == "source":
            login = "source: " + place.replace("//", f"//me:{quote(password)}@")
        path = tmp_path / "ward.yaml"
        other = "- {id: b, source: 'simulated:calm', beds: [{id: cot-2}]}"
        path.write_text(f"cameras:\n- id: a\n  {login}\n  beds: [{{id: cot-1}}]\n{other}\n")
        return path

    return write


@pytest.mark.parametrize(
    ("key", "line"), [("source", 3), ("password_env", 5), ("password_file", 5)]
)
def test_check_refuses_a_login_that_would_be_cut_short_but_the_ward_starts(ward_with, key, line):
    command("check", ward_with(LONGEST, key))
    message = refusal("check", path := ward_with(TOO_LONG, key))
    assert f"ward.yaml:{line}: cameras[0].{key}: The camera's login is too long" in message
    assert "xy" not in message.partition("ward.yaml")[2]
    started = ward_from(read_document(path))
    assert [camera.id for camera in started.cameras] == ["a", "b"]
    with pytest.raises(InputError, match="login is too long"):
        open_camera(started.cameras[0])


def test_a_reload_does_not_blind_a_camera_with_a_login_that_is_too_long(ward_with):
    running = load_config(ward_with(LONGEST, "source"))
    with pytest.raises(InputError, match="login is too long"):
        ward_from(read_document(ward_with(TOO_LONG, "source")), running)


@pytest.mark.parametrize(
    ("scheme", "password"), [("rtsp", LONGEST), ("http", "x" * 1020)], ids=["rtsp", "http"]
)
def test_the_longest_login_that_passes_reaches_the_camera_whole(ward_with, scheme, password):
    logins = set()

    class Refusing(Quiet):
        def handle(self):
            for line in self.rfile:
                if line.startswith(b"Authorization: Basic "):
                    logins.add(b64decode(line.split()[-1]).decode())
                if line.startswith(b"CSeq"):
                    self.sequence = line
                if line == b"\r\n":
                    status = b"RTSP/1.0 401 No\r\n" if scheme == "rtsp" else b"HTTP/1.1 401 No\r\n"
                    asks = b'WWW-Authenticate: Basic realm="cot"\r\nContent-Length: 0\r\n\r\n'
                    self.wfile.write(status + getattr(self, "sequence", b"") + asks)

    with serve(Refusing) as server:
        place = f"{scheme}://127.0.0.1:{server.server_port}/"
        with pytest.raises(CameraError, match="refused the login"):
            open_camera(load_config(ward_with(password, "password_file", place)).cameras[0])
        server.shutdown()
    assert logins == {f"me:{password}"}
    assert "too long" in refusal("check", ward_with(password + "x", "password_file", place))
