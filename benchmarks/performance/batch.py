"""`cotwatch evaluate` on a batch: how much sooner two cores finish than one."""

import os
import subprocess
import time
from pathlib import Path
from statistics import median

from benchmarks.performance import clips
from benchmarks.performance.table import Row
from tests.rig.ward import COTWATCH

RECORDINGS = 8
PLAYS = 3
"""Each recording is the clip this many times over, which makes two minutes."""
TURNS = 3
TARGET = 1.8
"""Of the wall time on one core over that on two."""


def _manifest(folder: Path, clip: clips.Clip, length_s: int) -> Path:
    """Its reference has steady rates, since only the cost of scoring them matters here."""
    seconds = "".join(f"{second},140,45\n" for second in range(length_s + 1))
    (folder / "monitor.csv").write_text(f"time_s,heart_rate,resp_rate\n{seconds}")
    face, chest = (" ".join(map(str, region)) for region in clip[1:])
    rows = (f"{clip.path.resolve()},monitor.csv,{n},{face},{chest}\n" for n in range(RECORDINGS))
    path = folder / "manifest.csv"
    path.write_text("recording,reference,subject,face,chest\n" + "".join(rows))
    return path


def _wall_s(manifest: Path, cores: list[int]) -> float:
    """Of the whole command, from its start. It may use only these cores."""
    start_s = time.perf_counter()
    subprocess.run(
        [*COTWATCH, "evaluate", manifest, "--no-cache"],
        check=True,
        capture_output=True,
        preexec_fn=lambda: os.sched_setaffinity(0, cores),
    )
    return time.perf_counter() - start_s


def on_two_cores(folder: Path, kept: Path) -> Row:
    """The two take turns, since a shared machine's speed drifts."""
    length_s = PLAYS * clips.CLIP_S
    what = f"`evaluate` on one core over two, for {RECORDINGS} recordings of {length_s} s"
    if len(cores := sorted(os.sched_getaffinity(0))[:2]) < 2:
        return Row(what, "not measured: there is one core", str(TARGET))
    manifest = _manifest(folder, clips.repeated(clips.vga(kept, 1, "h264-high"), PLAYS), length_s)
    # Anything that is left to compile is compiled in this run.
    _wall_s(manifest, cores)
    turns = [(_wall_s(manifest, cores[:1]), _wall_s(manifest, cores)) for _ in range(TURNS)]
    ratio = median(one / two for one, two in turns)
    one, two = map(median, zip(*turns, strict=True))
    return Row(what, f"{ratio:.2f} ({one:.1f} against {two:.1f} s)", str(TARGET), ratio >= TARGET)
