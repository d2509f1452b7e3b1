"""`cotwatch check`"""

from contextlib import suppress
from pathlib import Path

import click

from monitor.cli._options import note_detector


@click.command("check")
@click.argument("config", type=click.Path(path_type=Path))
def command(config: Path) -> None:
    """Check a config file, and show what each bed would get."""
    from monitor.config.doubts import doubts
    from monitor.config.load import load_ward
    from monitor.logs import redact
    from monitor.store.clips import short_room
    from monitor.store.disk import disk_of

    ward = load_ward(config)
    click.echo(f"{config} is valid: {ward.ward}")
    for camera in ward.cameras:
        for bed in camera.beds:
            limits = bed.limits
            outputs = [
                name for name in ("speaker", "command", "webhook") if getattr(bed.outputs, name)
            ]
            heart = f"heart {limits.heart_low:g}-{limits.heart_high:g}"
            breathing = (
                f"breathing {limits.resp_low:g}-{limits.resp_high:g}, apnea {limits.apnea_s:g} s"
            )
            click.echo(
                f"  {bed.id} on {camera.id} ({camera.kind}): {bed.profile}, "
                f"{heart if bed.face else 'no face region: HEART RATE NOT WATCHED'}, "
                f"{breathing if bed.chest else 'no chest region: BREATHING NOT WATCHED'}, "
                f"{' + '.join(outputs) or 'NO BEDSIDE ALARM'}"
            )
            if source := bed.contact:
                click.echo(f"    Contact monitor: {source.device or 'HL7'}, {source.name}")
    for bed in ward.beds:
        if bed.has_grown_face:
            note_detector(bed, face=bed.face)
    for doubt in doubts(ward, config):
        click.echo(f"  Warning: {redact(doubt)}")
    # A folder that this user may not read is no slip in the file.
    with suppress(OSError):
        room = short_room(ward.data_dir, ward.clips, disk_of(ward)) if ward.clips.enabled else None
        if room is not None:
            click.echo(
                f"  Warning: `clips.max_mb` is {ward.clips.max_mb}, but the records leave clips "
                f"only {room // 1_000_000} MB of the disk. Lower it, or make room."
            )
    if ward.nodes:
        click.echo(f"  The station of {', '.join(ward.nodes)}")
    elif ward.mqtt:
        click.echo(f"  The node {ward.mqtt.username}: list it under `nodes` at the station")
