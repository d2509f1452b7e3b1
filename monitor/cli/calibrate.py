"""`cotwatch calibrate`"""

from pathlib import Path
from typing import Any

import click

from monitor.cli import _options, _trials


@click.command()
@click.argument("video", type=_options.FILE)
@_options.region_options
@_options.fps_option
@_options.settings_options
def command(video: Path, fps: float | None, **options: Any) -> None:
    """Print thresholds for the meinich-bache detectors, from a video of the empty cot.

    The default detectors need no calibration.
    """
    _options.use_one_thread()
    from monitor.sensing.needs import Needs
    from monitor.study.calibrate import thresholds

    settings, place = _options.chosen(**options)
    if "auto" in (place.face, place.chest):
        raise click.UsageError("An empty cot has no infant to find. Give the regions.")
    pinned = settings.model_copy(update={"follow": False})
    samples = _options.recording(video, place, fps).samples(pinned, Needs(grey_change=True))
    found = thresholds(_trials.progress(samples, video.name))
    click.echo("# These hold for this camera, light and regions only.\ndetectors:")
    click.echo("  disturbance: meinich-bache")
    if place.chest:
        click.echo("  apnea: meinich-bache")
    for name, value in found.items():
        click.echo(f"  {name}: {max(value, 0.0001):.4f}")
