"""`cotwatch analyze`"""

import sys
from contextlib import ExitStack
from itertools import chain, combinations, islice
from pathlib import Path
from typing import Any

import click

from monitor.cli import _options
from monitor.errors import InputError
from monitor.regions.place import Placement


@click.command()
@click.argument("source", metavar="INPUT", type=_options.FILE)
@_options.region_options
@_options.fps_option
@_options.settings_options
@_options.method_options
@click.option(
    "--out",
    type=_options.FILE,
    metavar="FILE.csv",
    help="Where the rows go.  [default: standard output]",
)
@click.option(
    "--plot", type=_options.FILE, metavar="FILE.png", help="Plot rates, waves and events."
)
@click.option(
    "--explain",
    type=_options.FILE,
    metavar="FILE.csv",
    help="Write what was measured in each second, and why any rate was blank.",
)
@click.option(
    "--threads",
    type=click.IntRange(1, 16),
    help="Threads for decoding the video. With 1, the whole analysis uses one core.  "
    "[default: 16 if there are several cores]",
)
def command(
    source: Path,
    out: Path | None,
    plot: Path | None,
    explain: Path | None,
    fps: float | None,
    threads: int | None,
    **options: Any,
) -> None:
    """Analyse a video, a ward's clip, or a CSV of mean skin colour (time_s,r,g,b).

    Writes a row of rates, state and alarms for each second.
    """
    _options.use_one_thread()
    from tqdm import tqdm

    from monitor.study.plot import Plot
    from monitor.study.rows import EXPLAINED_HEADER, HEADER, Summary, explained_row, row
    from monitor.video.file import best_threads

    base, own = _options.of_clip(source)
    settings, asked = _options.chosen(**options, base=base)
    place = Placement(asked.face or own.face, asked.chest or own.chest, asked.cot, own.others)
    _options.note_detector(settings, face=place.face)
    given = {"--out": out, "--plot": plot, "--explain": explain}
    outputs = [(flag, path) for flag, path in given.items() if path]
    for _, path in outputs:
        _options.require_writable(path, source, options["config"])
    for (flag, path), (other, again) in combinations(outputs, 2):
        if path.resolve() == again.resolve():
            raise InputError(f"{flag} and {other} are both {path}. Give each its own file.")
    picture = Plot(plot, source.name, settings.limits) if plot else None
    recording = _options.recording(source, place, fps, threads or best_threads())
    summary = Summary()
    seconds = recording.results(settings)
    # Bad regions show at the first frame. An earlier --out is not touched until then.
    first = list(islice(seconds, 1))
    damage = None
    try:
        with ExitStack() as stack:
            file = stack.enter_context(out.open("w", encoding="utf-8")) if out else sys.stdout
            total = int(recording.length_s) if recording.length_s else None
            quiet = not sys.stderr.isatty() or file.isatty()
            bar = stack.enter_context(tqdm(total=total, unit="s", disable=quiet, leave=False))
            tables = [(file, HEADER, row)]
            if explain:
                why = stack.enter_context(explain.open("w", encoding="utf-8"))
                tables.append((why, EXPLAINED_HEADER, explained_row))
            for table, header, _ in tables:
                print(header, file=table)
            for result in chain(first, seconds):
                for table, _, cells in tables:
                    print(cells(result), file=table)
                summary.add(result)
                moved_to = result.reading.moved_to or ()
                for name, box in zip(("face", "chest"), moved_to, strict=False):
                    if box:
                        news = f"From {result.reading.time_s:.0f} s the {name} is at {box}."
                        bar.write(news, sys.stderr)
                bar.update()
                if picture:
                    picture.add(result)
    except InputError as error:
        damage = error
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"{error.filename or out or 'The output'} cannot be written ({error.strerror}). "
            "Free some space, or write elsewhere."
        ) from None
    if picture:
        picture.save()
    if damage:
        raise damage
    click.echo(summary, err=True)
