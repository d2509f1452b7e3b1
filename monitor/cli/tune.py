"""`cotwatch tune`"""

import sys
from pathlib import Path
from typing import Any

import click

from monitor.cli import _options, _trials
from monitor.errors import InputError

MIN_TOTAL_S = 55
"""With less recording than this, the part that is held out is too short to judge by."""


@click.command()
@_trials.trial_options
@_options.settings_options
@_options.method_options
@click.option(
    "--grid",
    is_flag=True,
    help="Instead, print meinich-bache's error at each weight of red and blue.",
)
def command(
    files: tuple[Path, ...],
    pulse_method: str | None,
    breath_method: str | None,
    grid: bool,
    **options: Any,
) -> None:
    """Search for settings that agree better with the references, and print them as YAML."""
    _options.use_one_thread()
    from tqdm import tqdm

    from monitor.study.tune import as_yaml, tune, weight_grid

    jobs = _trials.jobs_of(
        files, options, lambda own: {"": _options.with_methods(own, pulse_method, breath_method)}
    )
    settings, *others = {job.methods[""] for job in jobs}
    if others:
        raise InputError("These recordings have different profiles. Tune on those of one.")
    trials = _trials.sensed(jobs)
    if grid:
        click.echo(weight_grid(settings, trials))
        return
    if (seconds := sum(len(trial.run(settings).results) for trial in trials)) < MIN_TOTAL_S:
        raise InputError(f"{seconds} s is too little to tune on. Record a minute, or better ten.")
    with tqdm(desc="Settings tried", disable=not sys.stderr.isatty(), leave=False) as bar:
        tuning = tune(settings, trials, bar.update)
    click.echo(as_yaml(tuning))
