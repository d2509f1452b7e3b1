"""The recordings and references that `evaluate` and `tune` are given."""

import math
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from monitor.cli import _options
from monitor.cli._options import FILE, Command, choice, fps_option
from monitor.errors import InputError
from monitor.geometry import AUTO

if TYPE_CHECKING:
    from monitor.config.watch import WatchSettings
    from monitor.sensing.news import Sensed
    from monitor.study.evaluate import StudyTrial
    from monitor.study.job import Job
    from monitor.study.manifest import ManifestEntry
    from monitor.table.read import Choices

Methods = Callable[["WatchSettings"], dict[str, "WatchSettings"]]
"""From a recording's settings, those to compare on it, by name."""


def trial_options(command: Command) -> Command:
    options: list[Callable[[Any], Any]] = [
        click.argument(
            "files", metavar="FOLDER | MANIFEST | INPUT REFERENCE...", nargs=-1, type=FILE
        ),
        click.option(
            "--reference",
            type=FILE,
            metavar="FILE",
            help="One reference for all the recordings of a folder or manifest.",
        ),
        click.option(
            "--offset",
            "offsets",
            multiple=True,
            metavar="SECONDS|auto",
            help="The reference's time at the start of the recording. Give it once for all "
            "recordings, or once for each. With a stay, it is how far the monitor's clock is "
            "ahead. `auto` estimates it from the rates.  "
            "[default: from the two clocks for a film made by `record`, otherwise 0]",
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
            help="Name a column of the reference. WHAT is time, heart_rate, resp_rate, ecg, ppg, "
            "resp or apnea, or with a stay also spo2. The HEADING #3 means the third column. An "
            "empty HEADING leaves that measure out.",
        ),
        click.option(
            "--time-unit",
            type=choice(["s", "ms", "us", "ns", "min", "h", "d", "hh:mm", "mm:ss"]),
            help="How the reference's times are written.",
        ),
        click.option("--sheet", metavar="NAME", help="The sheet to read, in an XLSX reference."),
        fps_option,
        partial(_options.region_options, each=True),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def progress(samples: Iterator["Sensed"], name: str) -> Iterable["Sensed"]:
    from tqdm import tqdm

    with tqdm(desc=name, unit="s", disable=not sys.stderr.isatty(), leave=False) as bar:
        for sample in samples:
            bar.update(int(sample.time_s) - bar.n)
            yield sample


def choices_in(options: dict[str, Any], *more: str) -> "Choices":
    """Takes the flags that say how to read a reference out of `options`. `more` are columns."""
    from monitor.study.columns import COLUMNS
    from monitor.table.read import Choices

    pairs = [text.partition("=") for text in options.pop("columns")]
    rows_per_s = options.pop("reference_hz")
    columns = {what.strip().lower(): heading.strip() for what, _, heading in pairs}
    known = ("time", *COLUMNS, *more)
    if not columns.keys() <= set(known) or not all(sign for _, sign, _ in pairs):
        raise InputError(f"Write --column WHAT=HEADING, where WHAT is {', '.join(known)}.")
    if rows_per_s is not None and math.isnan(rows_per_s):
        raise InputError("--reference-hz is not a number. Give the rows a second.")
    return Choices(columns, options.pop("time_unit"), rows_per_s, options.pop("sheet"))


def say(text: str) -> None:
    """On standard error, above any progress bar."""
    from tqdm import tqdm

    tqdm.write(click.format_filename(text), sys.stderr)


def jobs_of(files: Sequence[Path], options: dict[str, Any], methods: Methods) -> list["Job"]:
    """A flag wins over a manifest or a folder's layout, and those over the YAML."""
    from monitor.study.job import Job

    choices = choices_in(options)
    entries = _with_flags(_entries(files, options), options)
    if pattern := options.get("subject_pattern"):
        entries = [replace(entry, subject=_subject(pattern, entry.name)) for entry in entries]
    chosen = cache(partial(_options.chosen, options["config"], options["bed"]))
    jobs, uses = [], Counter[str]()
    for entry in entries:
        settings, place = chosen(entry.face, entry.chest, entry.cot, entry.profile)
        if len(files) == 1 and files[0].is_dir() and not (place.face or place.chest):
            place = replace(place, face=AUTO, chest=AUTO)
        if entry.reference is None:
            raise InputError(
                f"{files[0]} names no reference for {entry.name}. "
                "Fill in a column `reference`, or give one file for all with --reference."
            )
        # One film may be listed twice, for twins.
        name = written = click.format_filename(entry.name)
        while name in uses:
            uses[written] += 1
            name = f"{written} ({uses[written]})"
        uses[name] = 1
        jobs.append(
            Job(
                name=name,
                short_names=_short_names(entry, entries),
                subject=click.format_filename(entry.subject),
                source=entry.source,
                reference=entry.reference,
                place=place,
                methods=methods(settings),
                choices=choices,
                fps=entry.fps,
                offset=entry.offset,
                average_s=options["average"],
            )
        )
    return jobs


def _short_names(entry: "ManifestEntry", entries: Sequence["ManifestEntry"]) -> tuple[str, ...]:
    """The names by which a file of marked breaths may call this recording.

    Its bare file name is left out if a recording in another folder has the same name and reference.
    """
    source = entry.source
    has_namesake = any(
        other.reference == entry.reference
        and other.source.stem.casefold() == source.stem.casefold()
        and other.source.parent != source.parent
        for other in entries
    )
    with_folder = entry.name, entry.name.removesuffix(source.suffix)
    return with_folder if has_namesake else (*with_folder, source.name, source.stem)


def _entries(files: Sequence[Path], options: dict[str, Any]) -> list["ManifestEntry"]:
    from monitor.study.layouts import recordings_in
    from monitor.study.manifest import ManifestEntry, read_manifest

    if files and not len(files) % 2:
        if options["reference"]:
            raise InputError("--reference is for a folder or a manifest. Leave it out.")
        pairs = zip(files[::2], files[1::2], strict=True)
        return [ManifestEntry(str(source), source, reference) for source, reference in pairs]
    if len(files) == 1 and files[0].is_dir():
        # A subject that is only the recording's own name is a guess, and the report must say so.
        return [
            ManifestEntry(
                name, source, reference, "" if subject == name else subject, profile=profile
            )
            for name, source, reference, subject, profile in recordings_in(files[0])
        ]
    if len(files) == 1 and not files[0].exists():
        raise InputError(f"{files[0]} does not exist. Check the path.")
    if len(files) == 1 and (manifest := read_manifest(files[0])):
        if manifest.unknown:
            say(f"{files[0]}: not read are the columns {', '.join(map(repr, manifest.unknown))}")
        return manifest.entries
    raise InputError(
        "Each recording needs a reference. Give them in pairs: INPUT REFERENCE. Or give one "
        "folder, or one manifest: a CSV file with the columns `recording` and `reference`."
    )


def _with_flags(entries: list["ManifestEntry"], options: dict[str, Any]) -> list["ManifestEntry"]:
    from monitor.study.manifest import offset_in

    flags = {name: options[name] for name in ("face", "chest", "cot")}
    flags["offset"] = [offset_in(text, "--offset") for text in options["offsets"]]
    flags |= {n: [options[n]] for n in ("reference", "profile", "fps") if options[n] is not None}
    for name, values in flags.items():
        if not values:
            continue
        if len(values) not in (1, len(entries)):
            raise InputError(
                f"--{name} is given {len(values)} times. "
                f"Give it once, or once for each recording: there are {len(entries)}."
            )
        pairs = list(zip(entries, values * len(entries), strict=False))
        if any(getattr(entry, name) not in (None, value) for entry, value in pairs):
            say(f"Note: --{name} is used in place of each recording's own {name}.")
        entries = [replace(entry, **{name: value}) for entry, value in pairs]
    return entries


def _subject(pattern: str, name: str) -> str:
    try:
        found = re.search(pattern, name, re.IGNORECASE)
    except re.error as error:
        raise InputError(f"--subject-pattern is no regular expression: {error}.") from None
    if not (found and (subject := found[1 if found.re.groups else 0])):
        raise InputError(f"--subject-pattern matches no part of the name {name!r}. Change it.")
    return subject


def sensed(jobs: Sequence["Job"]) -> list["StudyTrial"]:
    """Trials that keep their samples, to be run under other settings. Files are checked first."""
    from monitor.study.job import align, trial_of
    from monitor.video.file import best_threads

    trials = [trial_of(job, say, best_threads()) for job in jobs]
    for job, trial in zip(jobs, trials, strict=True):
        settings = list(job.methods.values())
        trial.sense(settings, progress)
        align(job, trial.run(settings[0]))
        if job.offset == "auto":
            say(f"{trial.name}: estimated offset {trial.offset_s:g} s")
    return trials
