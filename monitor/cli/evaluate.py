"""`cotwatch evaluate`"""

import os
import sys
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from monitor.cli import _by_clock, _options, _trials
from monitor.config.profiles import BREATH_METHOD_NAMES, PULSE_METHOD_NAMES
from monitor.cores import cores
from monitor.errors import InputError

if TYPE_CHECKING:
    from monitor.config.watch import WatchSettings
    from monitor.study.batch import Study
    from monitor.study.job import Job

SOME_LEFT_OUT = 3
"""The exit status when there are figures, and some recordings are not in them."""
INTERRUPTED = 130
"""The exit status that shells give for Ctrl-C."""


@click.command()
@_trials.trial_options
@click.option(
    "--stay",
    metavar="ID",
    help="Compare this stay of the ward in --config, in place of a recording.",
)
@click.option(
    "--start",
    metavar="DAY[ TIME]",
    help="With a stay: when the reference's first row was written, if the file does not say.",
)
@click.option(
    "--timezone",
    metavar="NAME",
    help="With a stay: the time zone of the monitor's clock.  [default: the ward's]",
)
@_options.settings_options
@click.option(
    "--pulse-method",
    "pulse_methods",
    multiple=True,
    type=_options.PulseMethodType("all"),
    metavar="M",
    help="A method as for `analyze`, or `all`. Repeat it to compare methods.",
)
@click.option(
    "--breath-method",
    "breath_methods",
    multiple=True,
    type=_options.choice([*BREATH_METHOD_NAMES, "all"]),
    help="How the breathing rate is measured. Repeat it to compare methods.",
)
@click.option(
    "--min-quality",
    type=click.FloatRange(0, 1),
    help="Replaces the setting pulse.min_quality. With 0, a published method gives a rate in "
    "every second.",
)
@click.option(
    "--subject-pattern",
    metavar="REGEX",
    help="Finds the subject in each recording's name. The subject is the first group of the "
    "match, or else all of the match.",
)
@click.option(
    "--score-from",
    type=click.IntRange(0),
    default=0,
    metavar="SECONDS",
    help="Score rates from this second of each recording on. Alarms are scored throughout.",
)
@click.option(
    "--json", "json_path", type=_options.FILE, metavar="FILE", help="Write the figures as JSON."
)
@click.option("--html", type=_options.FILE, metavar="FILE", help="Write a report with plots.")
@click.option("--out", type=_options.FILE, metavar="DIR", help="Write CSVs and plots for a paper.")
@click.option(
    "--jobs",
    "workers",
    type=click.IntRange(1),
    metavar="N",
    help="Recordings to analyse at once.  [default: one for each core]",
)
@click.option(
    "--cache",
    type=_options.FILE,
    metavar="DIR",
    help="Where finished scores are kept for reuse.  [default: ~/.cache/cotwatch/evaluate]",
)
@click.option(
    "--no-cache", is_flag=True, help="Analyse every recording afresh, and keep no scores."
)
def command(
    files: tuple[Path, ...],
    stay: str | None,
    json_path: Path | None,
    html: Path | None,
    out: Path | None,
    **options: Any,
) -> None:
    """Compare recordings with a contact monitor's rates or waveforms, or with marked breaths.

    Give a FOLDER of recordings, or pairs of files, or a MANIFEST: a table with a column
    `recording`, and any of reference, subject, face, chest, cot, profile, offset and fps. A bad
    recording is left out, and the exit status is then 3.

    In place of a recording, give --stay or a ward's readings.csv. It is then aligned with the
    monitor's export by the clock. A REFERENCE may also be a capture of an oximeter's serial line.
    """
    _options.use_one_thread()
    from monitor.study import paper, report
    from monitor.study.camera_side import is_readings_csv

    if stay is not None or any(map(is_readings_csv, files[::2])):
        _require_writable(json_path, html, *files, options["config"])
        _by_clock.evaluate(files, stay, options["offsets"], json_path, html, options)
        return
    _by_clock.refuse(_by_clock.ONLY_BY_CLOCK, "is for a stay, and a recording has no clock")
    jobs = _trials.jobs_of(files, options, partial(_methods, options))
    taken = [*files, options["config"], *(p for job in jobs for p in (job.source, job.reference))]
    if out:
        paper.prepare(out, taken)
        taken += paper.own_files(out)
    _require_writable(json_path, html, *taken)
    faces = [job.place.face for job in jobs]
    settings = {own for job in jobs for own in job.methods.values()}
    _options.note_detector(*settings, face="auto" if "auto" in faces else max(faces, key=bool))
    study = _study(jobs, options, _cache(files, options))
    click.echo(report.as_text(study))
    if json_path:
        _options.write_text(json_path, report.as_json(study))
    if html:
        _options.write_text(html, report.as_html(study))
    if out:
        paper.write(study, out)
    if study.left_out:
        sys.exit(SOME_LEFT_OUT)


def _require_writable(json_path: Path | None, html: Path | None, *taken: Path | None) -> None:
    _options.require_writable(json_path, *taken)
    _options.require_writable(html, *taken, json_path)


def _methods(options: dict[str, Any], base: "WatchSettings") -> dict[str, "WatchSettings"]:
    if options["min_quality"] is not None:
        pulse_settings = base.pulse.model_copy(update={"min_quality": options["min_quality"]})
        base = base.model_copy(update={"pulse": pulse_settings})
    pulses, breaths = options["pulse_methods"], options["breath_methods"]
    pulses = PULSE_METHOD_NAMES if "all" in pulses else pulses
    breaths = BREATH_METHOD_NAMES if "all" in breaths else breaths
    methods = {}
    for pulse, breath in product(pulses or [None], breaths or [None]):
        name = " + ".join(filter(None, (pulse, breath))) or base.pulse.method
        methods[name] = _options.with_methods(base, pulse, breath)
    return methods


def _cache(files: tuple[Path, ...], options: dict[str, Any]) -> Path | None:
    """The folder for finished scores. A single pair of files uses one only if --cache is given."""
    if options["no_cache"]:
        return None
    usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "cotwatch", "evaluate")
    return options["cache"] or (None if len(files) == 2 else usual)


def _study(jobs: list["Job"], options: dict[str, Any], cache: Path | None) -> "Study":
    from tqdm import tqdm

    from monitor.study import batch
    from monitor.study.job import LeftOut

    # Its watchdog is a thread, and a process with threads cannot safely be forked.
    tqdm.monitor_interval = 0
    with tqdm(
        total=len(jobs),
        bar_format="{l_bar}{bar}| {n:.1f} of {total} recordings [{elapsed}<{remaining}]",
        miniters=0,
        smoothing=0.05,
        disable=not sys.stderr.isatty(),
        leave=False,
    ) as bar:
        try:
            outcomes = batch.run(
                jobs,
                from_s=options["score_from"],
                cache=cache,
                most_workers=options["workers"] or cores(),
                show=lambda done: bar.update(done - bar.n),
                say=_trials.say,
            )
        except KeyboardInterrupt:
            _trials.say("Stopped." + (" Run it again to go on from here." if cache else ""))
            sys.exit(INTERRUPTED)
    reasons = [each.why for each in outcomes if isinstance(each, LeftOut)]
    if len(reasons) == len(jobs):
        none = f"None of the {len(jobs)} recordings could be scored, for the reasons above."
        raise InputError(none if len(jobs) > 1 else reasons[0])
    study = batch.Study.of(outcomes, options["score_from"])
    if reused := sum(each.reused for each in study.scored):
        _trials.say(f"Reused the finished work of {reused} of {len(jobs)} recordings, in {cache}.")
    return study
