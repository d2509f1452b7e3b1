"""`cotwatch evaluate`"""

import json
from itertools import product
from pathlib import Path
from typing import Any

import click

from monitor.cli import _by_clock, _options, _trials
from monitor.config.profiles import BREATH_METHOD_NAMES, PULSE_METHOD_NAMES


@click.command()
@_trials.trial_options
@click.option("--stay", metavar="ID", help="A stay of the ward in --config, in place of INPUT.")
@click.option(
    "--start",
    metavar="DAY[ TIME]",
    help="With a stay: when the reference's first row was written, if it does not say.",
)
@click.option("--timezone", metavar="NAME", help="With a stay, in place of the ward's.")
@_options.region_options
@_options.settings_options
@click.option(
    "--pulse-method",
    "pulse_methods",
    multiple=True,
    type=_options.PulseMethod("all"),
    metavar="M",
    help="As for analyze, or all. Repeat it to set methods side by side.",
)
@click.option(
    "--breath-method",
    "breath_methods",
    multiple=True,
    type=_options.choice([*BREATH_METHOD_NAMES, "all"]),
    help="May be repeated.",
)
@click.option(
    "--min-quality",
    type=click.FloatRange(0, 1),
    help="In place of pulse.min_quality. With 0, a published method answers in every second.",
)
@click.option("--json", "json_path", type=_options.FILE, metavar="FILE", help="Write the figures.")
@click.option("--html", type=_options.FILE, metavar="FILE", help="Write a report with plots.")
def command(
    files: tuple[Path, ...],
    stay: str | None,
    offsets: tuple[str, ...],
    average: int,
    fps: float | None,
    pulse_methods: tuple[str, ...],
    breath_methods: tuple[str, ...],
    min_quality: float | None,
    json_path: Path | None,
    html: Path | None,
    **options: Any,
) -> None:
    """Compare recordings with a contact monitor's rates or waveforms.

    In place of a recording, give --stay or a ward's readings.csv. It is then aligned with the
    monitor's export by the clock. A REFERENCE may also be a capture of an oximeter's serial line.
    """
    _options.use_one_thread()
    from monitor.study.camera_side import is_readings_csv
    from monitor.study.evaluate import figures
    from monitor.study.report import as_html, as_text

    _options.require_writable(json_path, *files, options["config"])
    _options.require_writable(html, *files, options["config"], json_path)
    if stay is not None or any(map(is_readings_csv, files[::2])):
        _by_clock.evaluate(files, stay, offsets, json_path, html, options)
        return
    _by_clock.refuse(_by_clock.ONLY_BY_CLOCK, "is for a stay, and a recording has no clock")
    options = {key: value for key, value in options.items() if key not in _by_clock.ONLY_BY_CLOCK}
    choices = _trials.choices_in(options)
    base, place = _options.chosen(**options)
    if min_quality is not None:
        pulse_settings = base.pulse.model_copy(update={"min_quality": min_quality})
        base = base.model_copy(update={"pulse": pulse_settings})
    pulses = PULSE_METHOD_NAMES if "all" in pulse_methods else pulse_methods
    breaths = BREATH_METHOD_NAMES if "all" in breath_methods else breath_methods
    methods = {}
    for pulse, breath in product(pulses or [None], breaths or [None]):
        name = " + ".join(filter(None, (pulse, breath))) or base.pulse.method
        methods[name] = _options.with_methods(base, pulse, breath)
    _options.note_detector(*methods.values(), face=place.face)
    trials = _trials.sensed(files, offsets, average, choices, fps, place, [*methods.values()])
    runs = {name: [trial.run(own) for trial in trials] for name, own in methods.items()}
    evaluation = {name: figures(own, runs[name]) for name, own in methods.items()}
    click.echo(as_text(evaluation))
    if json_path:
        recordings = [
            {
                "input": trial.name,
                "offset_s": trial.offset_s,
                "methods": {name: figures(own, [runs[name][at]]) for name, own in methods.items()},
            }
            for at, trial in enumerate(trials)
        ]
        document = {"version": 1, "methods": evaluation, "recordings": recordings}
        _options.write_text(json_path, json.dumps(document, indent=2, allow_nan=False) + "\n")
    if html:
        _options.write_text(html, as_html(evaluation, runs))
