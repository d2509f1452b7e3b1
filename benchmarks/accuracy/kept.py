"""What sensing takes from a video, kept on disk until sensing's code changes."""

import hashlib
import pickle
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from monitor import sensing
from monitor.geometry import Region
from monitor.sensing.needs import Needs
from monitor.sensing.news import EndOfRecording, Sensed
from monitor.sensing.sensing import Sensing
from monitor.video.file import read_frames
from monitor.video.frame import Frame


class Bed(NamedTuple):
    face: Region | None
    chest: Region | None
    others: tuple[Region, ...] = ()


def samples_of(video: Path, beds: Sequence[Bed], needs: Needs, folder: Path) -> list[list[Sensed]]:
    """Each bed's samples, ending as a Recording's do."""
    return samples_from(video.stem, read_frames(video), beds, needs, folder)


def samples_from(
    name: str, frames: Iterable[Frame], beds: Sequence[Bed], needs: Needs, folder: Path
) -> list[list[Sensed]]:
    """The frames are read only if the folder has no samples under that name."""
    code = b"".join(path.read_bytes() for path in sorted(Path(sensing.__path__[0]).glob("*.py")))
    digest = hashlib.sha256(code + repr((needs, list(beds))).encode()).hexdigest()[:8]
    path = folder / f"{name}.{digest}.samples"
    if not path.exists():
        sensors = [(Sensing(needs, *bed), []) for bed in beds]
        last_s = 0.0
        for frame in frames:
            last_s = frame.time_s
            for sensor, samples in sensors:
                if sample := sensor.feed(frame):
                    samples.append(sample)
        end = EndOfRecording(last_s, last_s + 0.05)
        path.with_suffix(".part").write_bytes(pickle.dumps([[*each, end] for _, each in sensors]))
        path.with_suffix(".part").rename(path)
    return list(pickle.loads(path.read_bytes()))
