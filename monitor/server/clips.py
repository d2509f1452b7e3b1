"""Viewing, exporting and deleting clips. Each is audited."""

from pathlib import Path

from flask import Blueprint, Response, abort, request, send_file
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import NotFound

from monitor.config.hospital import NODE_MARK
from monitor.processes.messages import Act
from monitor.server.access import allow, who
from monitor.server.site import site
from monitor.store import clips, queries
from monitor.store.rows import JudgedRow, StayRow
from monitor.ward.actions import Request

blueprint = Blueprint("clips", __name__)


def _find(alarm: str) -> tuple[JudgedRow, Path]:
    with site().database() as connection:
        row = queries.happening(connection, alarm)
    path = clips.by_alarm(site().data_dir).get(alarm)
    return (row, path) if row and path else abort(404, "There is no clip of this alarm.")


@blueprint.get("/ui/clips/<alarm>/picture")
@allow("nurse")
def picture(alarm: str) -> ResponseReturnValue:
    """Browsers play few cameras' formats, so a clip is shown a picture at a time."""
    row, path = _find(alarm)
    # Only a ward that looks at clips pays for these libraries.
    import av
    import cv2

    from monitor.video.clip import about_clip, picture_at

    at_s = request.args.get("at", 0.0, type=float)
    try:
        with site().slot("picture"):
            about = about_clip(path) or {}
            frame, length_s = picture_at(path, at_s if at_s > 0 else 0)
    except (av.FFmpegError, UnboundLocalError):
        abort(404, "This clip cannot be read.")
    shown = frame.to_ndarray(format="bgr24")
    for x, y, w, h in filter(None, map(about.get, ("face", "chest"))):
        cv2.rectangle(shown, (x, y), (x + w, y + h), (255, 255, 255), 1)
    stay, bed = row["stay"], row["bed"]
    # Only the alarms of a bed have clips.
    assert stay is not None
    assert bed is not None
    site().audit_look(who(), "view_clip", stay, bed=bed, detail=alarm)
    alarm_s = about.get("alarms_s", {}).get(alarm, about.get("alarm_s", 0))
    headers = {
        "Clip-Length": f"{length_s:.1f}",
        "Clip-Alarm": str(alarm_s),
        # These place the clip among the patient's waveforms.
        "Clip-Stay": stay,
        "Clip-Start-Ms": str(row["start_ms"] - round(1000 * alarm_s)),
    }
    return Response(
        cv2.imencode(".jpg", shown)[1].tobytes(), mimetype="image/jpeg", headers=headers
    )


@blueprint.get("/ui/clips/<alarm>/video")
@allow("engineer")
def export(alarm: str) -> ResponseReturnValue:
    row, path = _find(alarm)
    site().supervisor.audit(who(), "export_clip", alarm, bed=row["bed"], stay=row["stay"])
    return send_file(
        path, "video/x-matroska", as_attachment=True, download_name=f"{row['kind']}-{alarm[:8]}.mkv"
    )


def _withdraw(stay: StayRow) -> None:
    """Have the machine that films this patient, or did, withdraw the consent."""
    supervisor = site().supervisor
    now, bed = supervisor.now, stay["bed"]
    if present := next((each for each in now.beds if each["stay"] == stay["id"]), None):
        # A node of an earlier release knows this action, and not the other.
        values = {"clips": False, "stay": stay["id"]}
        supervisor.ask(Act, Request("consent", present["id"], values, who()))
        return
    node = bed.partition(NODE_MARK)[0]
    # A station reaches a node only through a bed that it has now.
    reachable = [each["id"] for each in now.beds if each.get("node") == node]
    if reachable and bed not in reachable:
        bed = reachable[0]
    try:
        supervisor.ask(Act, Request("withdraw-consent", bed, {"of_stay": stay["id"]}, who()))
    except NotFound:
        abort(404, f"This cannot be done from here. Do it on the page of {node}.")


@blueprint.post("/ui/stays/<stay>/delete-clips")
@allow("nurse")
def delete(stay: str) -> ResponseReturnValue:
    """Withdraws the consent first, so that no new clip follows those that are deleted."""
    with site().database() as connection:
        found = queries.stay(connection, stay) or abort(404, "There is no such stay.")
    count = len(clips.of_stay(site().data_dir, found["id"]))
    if found["name"] is not None:
        _withdraw(found)
    try:
        for path in clips.of_stay(site().data_dir, found["id"]):
            path.unlink(missing_ok=True)
    except OSError as error:
        abort(503, f"No more are kept, but the clips remain ({error.strerror}). Tell the engineer.")
    if not site().supervisor.now.ward.get("nodes"):
        site().supervisor.audit(who(), "delete_clips", str(count), bed=found["bed"], stay=stay)
    return {"deleted": count}
