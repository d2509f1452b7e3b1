"""What the commands that write cameras into a YAML share."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from monitor.config.camera import CameraSettings
    from monitor.config.watch import WatchSettings
    from monitor.doctor.first_config import Tried

seconds_option = click.option(
    "--seconds",
    type=click.IntRange(3, 600),
    default=30,
    show_default=True,
    help="The longest time to search each camera's picture for the infant.",
)


def look_through(camera: "CameraSettings", settings: "WatchSettings", seconds: int) -> "Tried":
    """Finds the infant, and says what was found. It writes nothing."""
    from monitor.doctor.first_config import try_camera

    click.echo(f"{camera.id}: looking for the infant...")
    tried = try_camera(camera, settings, seconds)
    if tried.was_repeated:
        click.echo("  The film ended, and was looped. On the ward page, its rates may be false.")
    for name, box, rate in (
        ("face", tried.face, "heart_rate"),
        ("chest", tried.chest, "resp_rate"),
    ):
        shown = getattr(tried.reading, rate, None)
        where = box or "not found, so it is left as `auto`"
        click.echo(f"  {name}: {where}; {f'{shown:.0f} a minute' if shown else 'no rate'}")
    return tried


def save(config: Path, data: bytes, cameras: Sequence["Tried"]) -> None:
    """Writes the YAML, and beside it each new camera's password and a picture of its regions."""
    from monitor.doctor.config_files import write_config
    from monitor.doctor.first_config import password_of, password_path
    from monitor.doctor.snapshot import save_snapshot

    passwords = {
        password_path(config, tried.camera.id): password
        for tried in cameras
        if (password := password_of(tried.camera))
    }
    write_config(config, data, passwords)
    for tried in cameras:
        picture = config.with_name(f"{config.stem}-{tried.camera.id}.jpg")
        found = {"face": tried.face, "chest": tried.chest}
        boxes = [(tried.camera.beds[0].id, name, box) for name, box in found.items() if box]
        try:
            save_snapshot(tried.frame, boxes, picture)
        except OSError as error:
            click.echo(
                f"Warning: {picture} cannot be written ({error.strerror}). "
                "Check the regions on the bed's page.",
                err=True,
            )
        else:
            click.echo(f"Check the regions in {picture}, then delete it.")
