"""Viewing, exporting and deleting clips. Each is audited."""

from pathlib import Path

from flask import Blueprint, Response, abort, request, send_file
from flask.typing import ResponseReturnValue

from monitor.server.access import allow, who
from monitor.server.site import site
from monitor.store import clips, queries
from monitor.store.records import Row

blueprint = Blueprint("clips", __name__)


def _find(alarm: str) -> tuple[Row, Path]:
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
            about, (frame, length_s) = (
                about_clip(path) or {},
                picture_at(path, at_s if at_s > 0 else 0),
            )
    except (av.FFmpegError, UnboundLocalError):
        abort(404, "This clip cannot be read.")
    shown = frame.to_ndarray(format="bgr24")
    for x, y, w, h in filter(None, map(about.get, ("face", "chest"))):
        cv2.rectangle(shown, (x, y), (x + w, y + h), (255, 255, 255), 1)
    site().audit_look(who(), "view_clip", row["stay"], bed=row["bed"], detail=alarm)
    headers = {"Clip-Length": f"{length_s:.1f}", "Clip-Alarm": str(about.get("alarm_s", 0))}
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


@blueprint.post("/ui/stays/<stay>/delete-clips")
@allow("nurse")
def delete(stay: str) -> ResponseReturnValue:
    """For consent that is withdrawn after the patient has left."""
    with site().database() as connection:
        found = queries.stay(connection, stay) or abort(404, "There is no such stay.")
    count = len(paths := clips.of_stay(site().data_dir, found["id"]))
    try:
        for path in paths:
            path.unlink(missing_ok=True)
    except OSError as error:
        abort(503, f"The clips cannot be deleted ({error.strerror}). Tell the engineer.")
    site().supervisor.audit(who(), "delete_clips", str(count), bed=found["bed"], stay=stay)
    return {"deleted": count}
