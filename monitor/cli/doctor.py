"""`cotwatch doctor`"""

from pathlib import Path

import click

from monitor.cli import _options


@click.command("doctor")
@click.argument("config", type=click.Path(path_type=Path))
@click.option("--camera", help="Try only the camera with this id, and sound no outputs.")
@click.option(
    "--seconds",
    type=click.IntRange(3, 600),
    default=20,
    show_default=True,
    help="How long to watch each camera, and to wait for HL7. Rates need about 15 s.",
)
@click.option(
    "--out",
    type=click.Path(path_type=Path, file_okay=False),
    default=Path(),
    help="The folder for a snapshot from each camera.  [default: the current folder]",
)
def command(config: Path, camera: str | None, seconds: int, out: Path) -> None:
    """Try each camera, contact monitor and output, and advise. Outputs will sound.

    Exits with status 1 if anything needs attention.
    """
    _options.use_one_thread()
    from monitor.config.load import load_ward
    from monitor.doctor.ward import examine_ward
    from monitor.logs import redact

    problems = 0
    for found in examine_ward(load_ward(config), config, camera, seconds, out):
        if isinstance(found, str):
            click.secho(found, bold=True)
            continue
        click.echo(f"  {'FIX' if found.advice else 'ok ':3} {found.name}: {found.value}")
        if found.advice:
            problems += 1
            click.echo(f"      {redact(found.advice)}")
    click.echo(f"To fix: {problems}." if problems else "Nothing to fix.")
    if problems:
        raise SystemExit(1)
