"""What is valid in a config, and yet is probably a slip. These warn, and stop no ward."""

import os
import re
from collections.abc import Iterator
from itertools import combinations, product
from pathlib import Path

from monitor.config import service
from monitor.config.bed import BedSettings
from monitor.config.camera import CameraSettings
from monitor.config.document import read_document
from monitor.config.explain import dotted
from monitor.config.ward import Config
from monitor.geometry import drawn

_BARE_ADDRESS = re.compile(r"(?:^|[/@])(\d{1,3}(?:\.\d{1,3}){3}(?::\d+)?)(?:/|$)")
_NUMBERED_PORT = re.compile(r"/dev/tty(USB|ACM)\d+")
_RAW_SUFFIXES = (".mjpeg", ".mjpg", ".h264", ".264", ".h265", ".265", ".hevc")


def _of_source(camera: CameraSettings) -> Iterator[str]:
    path = Path(camera.source)
    if camera.kind in ("file", "usb") and not path.exists():
        if bare := _BARE_ADDRESS.search(camera.source):
            yield f"{camera.id}'s source is taken for a file. Write it as rtsp://{bare[1]}/…"
        else:
            yield f"{camera.source} is not there now, so {camera.id} would alarm."
    if camera.kind == "file" and path.suffix.lower() in _RAW_SUFFIXES and not camera.fps:
        yield f"{path.name} has no timestamps, so its frame rate is assumed. Set `fps`."


def _of_feeds(config: Config) -> Iterator[str]:
    first: dict[str, str] = {}
    for bed in config.beds:
        if not (bed.contact and bed.contact.port and bed.contact.port.startswith("/")):
            continue
        port = bed.contact.port
        if not os.access(port, os.F_OK):
            yield f"{port} is not there now, so {bed.id}'s contact monitor would be lost."
        if _NUMBERED_PORT.fullmatch(port):
            yield (
                f"{port} may be another cot's oximeter after a restart or a replug. "
                f"Give {bed.id} its name under /dev/serial/by-id or /dev/serial/by-path."
            )
        if (other := first.setdefault(os.path.realpath(port), bed.id)) != bed.id:
            yield f"The ports of {bed.id} and {other} are one device. Correct one."


def doubts(config: Config, path: Path) -> Iterator[str]:
    if service.is_service_config(path) and config.data_dir.is_relative_to(path.absolute().parent):
        yield (
            f"The systemd unit may not write {config.data_dir}, so it would record nothing. "
            f"Set `data_dir: {service.DATA_DIR}`, and move any data there."
        )
    first: dict[object, str] = {}
    for camera in config.cameras:
        yield from _of_source(camera)
        if (other := first.setdefault(camera.device, camera.id)) != camera.id:
            yield (
                f"{camera.id} and {other} have the same source, so two beds may show one baby. "
                "Correct one, or list twins as `beds` of one camera."
            )
        for one, two in combinations(camera.beds, 2):
            pairs = product(*(map(drawn, (bed.face, bed.chest)) for bed in (one, two)))
            if any(a and b and a.overlaps(b) for a, b in pairs):
                yield f"The regions of {one.id} and {two.id} overlap, so both may show one baby."
    yield from _of_feeds(config)
    for bed in config.beds:
        yield from _of_limits(bed)
    yield from _of_text(path)


def _of_limits(bed: BedSettings) -> Iterator[str]:
    band = bed.age.heart_band if bed.pulse.method == "auto" else bed.age.usual_heart_band
    slowest, fastest = band
    for name in ("heart_very_low", "heart_low", "heart_high", "heart_very_high"):
        limit = getattr(bed.limits, name)
        is_out_of_reach = limit <= slowest if name.endswith("low") else limit >= fastest
        if is_out_of_reach:
            yield (
                f"{bed.id}'s {name} of {limit:g} can never alarm: the {bed.profile} profile "
                f"finds rates from {slowest:g} to {fastest:g}. Change it, or the profile."
            )


def _of_text(path: Path) -> Iterator[str]:
    """What YAML reads otherwise than its writer meant: a decimal comma, or a # in a name."""
    document = read_document(path)
    for key, line in document.lines.items():
        if key and isinstance(key[-1], str) and key[-1].isdigit():
            yield (
                f"{path}:{line}: {dotted(key[:-1])}: the {key[-1]} after the comma is left out. "
                "Write decimals with a point, as in 17.5."
            )
    for key in document.cut_short:
        yield (
            f"{path}:{document.line(key)}: {dotted(key)}: the # and its number are taken for a "
            "comment. Put quotes round the whole text."
        )
