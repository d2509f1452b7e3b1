"""`cotwatch read-monitor`"""

from pathlib import Path

import click

from monitor.cli import _options
from monitor.geometry import Region


@click.command("read-monitor")
@click.argument("film", type=_options.FILE)
@_options.region_option("heart", "A box round the heart rate.", required=True)
@_options.region_option("resp", "A box round the breathing rate.")
@_options.fps_option
def command(film: Path, heart: Region, resp: Region | None, fps: float | None) -> None:
    """Read a contact monitor's rates from a film of its screen.

    Prints time_s,heart_rate,resp_rate, which `evaluate` takes. Each box should hold the widest
    number with a little room, and nothing else as tall. A number that cannot be read for certain
    is left blank.
    """
    _options.use_one_thread()
    from monitor.study.screen import RANGES, read_screen

    boxes = {"heart_rate": heart} | ({"resp_rate": resp} if resp else {})
    count, read = 0, dict.fromkeys(boxes, 0)
    for count, (second, rates) in enumerate(read_screen(film, boxes, fps), 1):
        if count == 1:
            click.echo(",".join(["time_s", *RANGES]))
        cells = ("" if rates.get(name) is None else rates[name] for name in RANGES)
        click.echo(",".join(map(str, [second, *cells])))
        read = {name: read[name] + (rates[name] is not None) for name in read}
    for name, seconds in read.items():
        click.echo(f"{name} was read in {seconds} of {count} seconds.", err=True)
