"""The cost of `cotwatch analyze`: against decoding alone, against other methods, and in memory."""

import io
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path
from statistics import median

import av

from benchmarks.performance import clips
from benchmarks.performance.clips import Clip
from benchmarks.performance.memory import peak_memory_mb
from benchmarks.performance.table import Row
from monitor.cli.analyze import command
from monitor.video.file import best_threads

TURNS = 3
# A monitor runs for days, so the clip is played this often to outweigh its first seconds.
PLAYS = 3
FRAMES = PLAYS * (clips.CLIP_S * clips.FPS + 1)
# An older pip passes over the extra that it asks for, which it spells numpy_min.
VITALLENS = ("vitallens==0.6.2", "prpy[numpy-min]")
MEINICH_BACHE = ("--pulse-method", "meinich-bache", "--breath-method", "meinich-bache")


def _arguments(clip: Clip) -> list[str]:
    face, chest = (",".join(map(str, region)) for region in clip[1:])
    return [str(clip.path), "--face", face, "--chest", chest]


def _decode(clip: Clip) -> None:
    with av.open(str(clip.path)) as container:
        stream = container.streams.video[0]
        stream.codec_context.thread_count = 1
        for _ in container.decode(stream):
            pass


def _analyze(clip: Clip, *options: str, threads: int = 1) -> None:
    arguments = [*_arguments(clip), "--threads", str(threads), *options]
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        command.main(arguments, standalone_mode=False)


def _ms_per_frame(work: Callable[..., object], *arguments: object) -> float:
    start_s = time.process_time()
    work(*arguments)
    return 1000 * (time.process_time() - start_s) / FRAMES


def _ratio(what: str, clip: Clip, limit: float) -> Row:
    """The two take turns, since a shared machine's speed drifts."""
    clip = clips.repeated(clip, PLAYS)
    turns = [(_ms_per_frame(_analyze, clip), _ms_per_frame(_decode, clip)) for _ in range(TURNS)]
    ratio = median(whole / alone for whole, alone in turns)
    whole, alone = map(median, zip(*turns, strict=True))
    measured = f"{ratio:.2f} ({whole:.2f} against {alone:.2f} ms a frame)"
    return Row(f"`analyze` over decoding alone, {what}", measured, str(limit), ratio <= limit)


def over_decoding(folder: Path) -> Iterator[Row]:
    _analyze(clips.vga(folder, 1, "h264"))
    for mbit, limit in ((4, 1.25), (1, 1.5)):
        yield _ratio(f"{mbit} Mbit/s, High profile", clips.vga(folder, mbit, "h264-high"), limit)
    yield _ratio("1080p at 8 Mbit/s, High profile", clips.full_hd(folder, 8), 1.2)
    yield _ratio("1280x960 MJPEG", clips.webcam(folder), 1)


def _wall_s(work: Callable[[], object]) -> float:
    start_s = time.perf_counter()
    work()
    return time.perf_counter() - start_s


def on_all_cores(folder: Path) -> Iterator[Row]:
    for mbit in (4, 1):
        clip = clips.repeated(clips.vga(folder, mbit, "h264-high"), PLAYS)
        alone, threaded = folder / "alone.csv", folder / "threaded.csv"
        _analyze(clip, "--out", str(alone))
        analyze = partial(_analyze, clip, "--out", str(threaded), threads=best_threads())
        ratio = median(_wall_s(analyze) / _wall_s(partial(_decode, clip)) for _ in range(TURNS))
        same = alone.read_bytes() == threaded.read_bytes()
        what = f"Wall time of `analyze` on all cores, over decoding on one, {mbit} Mbit/s"
        measured = f"{ratio:.2f}, with {'the same' if same else 'other'} rows"
        yield Row(what, measured, "1, with the same rows", ratio < 1 and same)


def following(folder: Path) -> Row:
    clip, pinned = clips.vga(folder, 1, "h264"), folder / "pinned.yaml"
    pinned.write_text("defaults: {follow: false}")
    ratio = median(
        _ms_per_frame(_analyze, clip) / _ms_per_frame(_analyze, clip, "--config", str(pinned))
        for _ in range(2 * TURNS + 1)
    )
    return Row("Regions that follow, over pinned ones", f"{ratio:.2f}", "1.1", ratio <= 1.1)


def _vitallens_ms(folder: Path, clip: Clip) -> float:
    python = folder / "vitallens" / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder / "vitallens"], check=True)
    subprocess.run(
        [python, "-m", "pip", "-q", "install", *VITALLENS], check=True, capture_output=True
    )
    x, y, w, h = clip.face
    script = [Path(__file__).with_name("vitallens_pos.py"), clip.path, x, y, x + w, y + h]
    done = subprocess.run([python, *map(str, script)], check=True, capture_output=True)
    return 1000 * float(done.stdout.split()[-1]) / FRAMES


def against_others(folder: Path) -> Iterator[Row]:
    short = clips.vga(folder, 4, "h264-high")
    clip = clips.repeated(short, PLAYS)

    def row(name: str, other_ms: Callable[[], float]) -> Row:
        ratio = median(other_ms() / _ms_per_frame(_analyze, clip) for _ in range(TURNS))
        return Row(f"{name} over `analyze`, 4 Mbit/s", f"{ratio:.2f}", "over 1", ratio > 1)

    _analyze(short, *MEINICH_BACHE)
    yield row("The `meinich-bache` methods", lambda: _ms_per_frame(_analyze, clip, *MEINICH_BACHE))
    if shutil.which("ffmpeg"):
        yield row("POS of vitallens", lambda: _vitallens_ms(folder, clip))
    else:
        yield Row("POS of vitallens", "not run: it needs the `ffmpeg` program", "over 1", False)


def _peak_mb(clip: Clip) -> float:
    program = Path(sys.executable).with_name("cotwatch")
    return peak_memory_mb([program, "analyze", *_arguments(clip)])


def memory(folder: Path) -> Row:
    clip = clips.vga(folder, 1, "h264")
    short, long = _peak_mb(clip), _peak_mb(clips.repeated(clip, 10))
    what = f"Peak memory of `analyze` on {clips.CLIP_S} s, and on ten times that"
    return Row(what, f"{short:.0f} and {long:.0f} MB", "flat", long < 1.03 * short)
