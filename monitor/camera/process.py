"""The process that watches one camera. It ends when the pictures do, and is started again."""

import logging
import time
from base64 import b64encode
from dataclasses import replace
from typing import NoReturn

import cv2

from monitor.camera.analysis import Analysis
from monitor.camera.clipper import Clipper
from monitor.camera.sources import open_source, phase_s
from monitor.errors import InputError
from monitor.processes.messages import (
    AllowClips,
    Answer,
    Assign,
    CameraFailed,
    Frames,
    KeepClip,
    Message,
    ShowPicture,
    WatchCamera,
)
from monitor.processes.supervised import Supervised
from monitor.video.faults import CameraError, EndOfFileError, FallingBehindError, explain
from monitor.video.frame import Frame

log = logging.getLogger(__name__)

PICTURE_WIDTH_PX = 960
"""A picture for the page is shrunk to at most this width."""
PICTURE_FRESH_S = 3.0
"""An older picture is not shown."""
_JPEG_QUALITY = 80


class _Camera:
    def __init__(self, supervised: Supervised) -> None:
        self._supervised, self._link = supervised, supervised.link
        self._orders = supervised.expect(WatchCamera)
        self._analysis = Analysis(self._orders.beds, phase_s(self._orders.camera))
        self._frame: Frame | None = None
        self.clipper = Clipper()

    def on_message(self, message: Message) -> None:
        match message:
            case Assign(beds):
                self._analysis.assignments = beds
            case AllowClips():
                self.clipper.allow(message)
            case KeepClip():
                self._keep_clip(message)
            case ShowPicture(number, _, bed, find):
                self._link.send(self._with_search(number, bed) if find else self._picture(number))

    def _with_search(self, number: int, bed: str) -> Answer:
        try:
            return replace(self._picture(number), found=self._analysis.find(bed, time.monotonic()))
        except InputError as error:
            return Answer(number, 409, str(error))

    def _keep_clip(self, clip: KeepClip) -> None:
        face, chest = self._analysis.regions.get(clip.about["bed"], (None, None))
        others = self._analysis.others_than(clip.about["bed"])
        self.clipper.keep(
            replace(clip, about=clip.about | {"face": face, "chest": chest, "others": others})
        )

    def _picture(self, number: int) -> Answer:
        frame = self._frame
        if frame is None or time.monotonic() - frame.time_s > PICTURE_FRESH_S:
            return Answer(number, 503, "No picture is coming from the camera.")
        picture = cv2.cvtColor(frame.to_rgb(), cv2.COLOR_RGB2BGR)
        if (scale := PICTURE_WIDTH_PX / frame.width) < 1:
            picture = cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        jpeg = cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])[1]
        return Answer(
            number, jpeg=b64encode(jpeg.tobytes()).decode(), size=(frame.width, frame.height)
        )

    def watch(self) -> None:
        try:
            self._watch()
        except Exception as error:
            final = isinstance(error, EndOfFileError)
            behind = isinstance(error, FallingBehindError)
            wait_s = error.wait_s if isinstance(error, CameraError) else 0
            self._link.send(CameraFailed(explain(error), final, wait_s, behind))

    def _watch(self) -> None:
        frames = open_source(self._orders.camera, self._orders.began_s)
        self._supervised.before_ending = frames.close
        frames.tap = self.clipper.see
        # When the frames were last reported, how many have come since, and the totals then.
        told_s, counted, dropped, damaged = None, 0, 0, 0
        for frame in frames:
            if frame.overloaded and not (self._frame and self._frame.overloaded):
                log.warning("The computer cannot keep up. Heart rates give way to breathing.")
            self._frame, counted = frame, counted + 1
            if told_s is None or frame.time_s - told_s >= 1:
                fps = 0 if told_s is None else counted / (frame.time_s - told_s)
                lost = frames.dropped - dropped, frames.damaged - damaged
                self._link.send(Frames(frame.time_s, counted, *lost, fps))
                told_s, counted, dropped, damaged = frame.time_s, 0, frames.dropped, frames.damaged
            for message in self._analysis.feed(frame):
                self._link.send(message)


def run_camera(descriptor: int) -> NoReturn:
    supervised = Supervised(descriptor)

    def work() -> None:
        cv2.setNumThreads(1)
        camera = _Camera(supervised)
        supervised.handle(camera.on_message)
        supervised.beside(camera.clipper.write_for_ever)
        camera.watch()

    supervised.run(work)
