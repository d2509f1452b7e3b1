"""The recordings and references that `evaluate` and `tune` are given."""

import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from monitor.cli._options import FILE, Command, choice, fps_option, recording
from monitor.errors import InputError
from monitor.regions.place import Place

if TYPE_CHECKING:
    from monitor.config.watch import WatchSettings
    from monitor.sensing.sample import Sample
    from monitor.study.evaluate import Trial
    from monitor.table.read import Choices


def trial_options(command: Command) -> Command:
    options = [
        click.argument(
            "files", metavar="INPUT REFERENCE [INPUT REFERENCE]...", nargs=-1, type=FILE
        ),
        click.option(
            "--offset",
            "offsets",
            multiple=True,
            metavar="SECONDS|auto",
            help="The reference's time at the recording's start. Once, or once for each. "
            "With a stay, by how much the monitor's clock is fast.  "
            "[default: by the clock for a film by `record`, else 0]",
        ),
        click.option(
            "--average",
            type=click.IntRange(0, 60),
            default=0,
            metavar="SECONDS",
            help="Compare with the reference's mean over this long before each second.",
        ),
        click.option(
            "--reference-hz",
            type=click.FloatRange(0.001, 10_000),
            help="Rows a second, for a reference with no time column.",
        ),
        click.option(
            "--column",
            "columns",
            multiple=True,
            metavar="WHAT=HEADING",
            help="The reference's column for time, heart_rate, resp_rate, ecg, ppg, resp or apnea; "
            "with a stay, spo2 too. #3 is the third column. With no heading, leave that out.",
        ),
        click.option(
            "--time-unit",
            type=choice(["s", "ms", "us", "ns", "min", "h", "d", "hh:mm", "mm:ss"]),
            help="How the reference's times are written.",
        ),
        fps_option,
    ]
    for option in reversed(options):
        command = option(command)
    return command


def offset_in(text: str) -> float | None:
    if text.lower() == "auto":
        return None
    try:
        if math.isfinite(seconds := float(text.replace(",", "."))):
            return seconds
    except ValueError:
        pass
    raise InputError(f"--offset {text!r} is not a time. Give seconds, or auto.")


def progress(samples: Iterator["Sample"], name: str) -> Iterable["Sample"]:
    from tqdm import tqdm

    with tqdm(desc=name, unit="s", disable=not sys.stderr.isatty(), leave=False) as bar:
        for sample in samples:
            bar.update(int(sample.time_s) - bar.n)
            yield sample


def choices_in(options: dict[str, Any], *more: str) -> "Choices":
    """Takes the flags that say how to read a reference out of `options`. `more` are columns."""
    from monitor.study.columns import COLUMNS
    from monitor.table.read import Choices

    pairs, rows_per_s = (
        [text.partition("=") for text in options.pop("columns")],
        options.pop("reference_hz"),
    )
    columns = {what.strip().lower(): heading.strip() for what, _, heading in pairs}
    known = ("time", *COLUMNS, *more)
    if not columns.keys() <= set(known) or not all(sign for _, sign, _ in pairs):
        raise InputError(f"Write --column WHAT=HEADING, where WHAT is {', '.join(known)}.")
    if rows_per_s is not None and math.isnan(rows_per_s):
        raise InputError("--reference-hz is not a number. Give the rows a second.")
    return Choices(columns, options.pop("time_unit"), rows_per_s)


def sensed(
    files: Sequence[Path],
    offsets: Sequence[str],
    average: int,
    choices: "Choices",
    fps: float | None,
    place: Place,
    settings: Sequence["WatchSettings"],
) -> list["Trial"]:
    """Trials that are ready to run under any of these settings. All files are checked first."""
    import numpy as np

    from monitor.study.by_film_clock import by_film_clock
    from monitor.study.evaluate import ALARMS, Trial, estimate_offset_s
    from monitor.study.reference import RATES, read_reference

    if not files or len(files) % 2:
        raise InputError("Each recording needs a reference. Give them in pairs: INPUT REFERENCE.")
    count = len(files) // 2
    if len(offsets) not in (0, 1, count):
        raise InputError(f"There are {len(offsets)} offsets. Give one, or one for each recording.")
    offsets_s = [offset_in(text) for text in offsets or ["0"]] * count
    trials = [
        Trial(
            click.format_filename(source),
            recording(source, place, fps),
            read_reference(reference, settings[0], choices),
            average_s=average,
        )
        for source, reference in zip(files[::2], files[1::2], strict=True)
    ]
    for trial, offset_s, film, path in zip(
        trials, offsets_s, files[::2], files[1::2], strict=False
    ):
        click.echo(f"{click.format_filename(path)}: {trial.reference.taken}", err=True)
        if not offsets:
            length_s = trial.recording.length_s
            offset_s, said = by_film_clock(film, length_s, path, trial.reference, choices)
            if said:
                click.echo(said, err=True)
        # An offset may be given in the reference's own seconds since 1970.
        if offset_s and offset_s > 1e9:
            offset_s -= trial.reference.origin_s
        trial.sense(settings, progress)
        run = trial.run(settings[0])
        trial.offset_s = estimate_offset_s(run) if offset_s is None else offset_s
        if offset_s is None:
            click.echo(f"{trial.name}: estimated offset {trial.offset_s:g} s", err=True)
        rates = (run.watches(rate) and np.isfinite(run.true(rate)).any() for rate in RATES)
        if not any(rates) and not ((t := run.alarms(ALARMS[0], 0)) and t.seconds):
            first_s, last_s = trial.reference.span_s
            raise InputError(
                f"{path}, from {first_s:.0f} s to {last_s:.0f} s, has nothing to compare with the "
                f"{len(run.results)} s of {trial.name}. Check --offset, and that a heart rate has "
                "--face and breathing has --chest."
            )
    return trials
