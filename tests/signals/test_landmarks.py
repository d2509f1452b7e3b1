"""Where the face detector's models are found."""

import re
import shlex
import zipfile
from pathlib import Path

import numpy as np
import pytest
from skimage.data import astronaut

from monitor.sensing import landmarks

ROOT = Path(__file__).parents[2]
WHEEL = "mediapipe-0.10.21-cp312-cp312-manylinux_2_28_x86_64.whl"
MODELS = (
    "mediapipe/modules/face_detection/face_detection_short_range.tflite",
    "mediapipe/modules/face_landmark/face_landmark.tflite",
)


@pytest.fixture
def models():
    """Each file's name in the package, and its contents."""
    if not landmarks.installed():
        pytest.skip(f"the face detector is not installed: {landmarks.INSTALL}")
    return dict(zip(MODELS, landmarks._model_files(), strict=True))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty folder that stands for both the wheel's place and `site-packages`."""
    monkeypatch.setattr(landmarks, "_FOLDER", tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    landmarks._nets.cache_clear()
    yield tmp_path
    landmarks._nets.cache_clear()


def install(folder, files):
    for name, contents in {"mediapipe/__init__.py": b"raise ImportError", **files}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(contents)


def download(folder, files):
    # A later MediaPipe, which lacks the models, may be installed as well.
    install(folder, {})
    with zipfile.ZipFile(folder / WHEEL, "w") as wheel:
        for name, contents in files.items():
            wheel.writestr(name, contents)


@pytest.mark.parametrize("provide", [download, install])
def test_the_eyes_are_found_with_a_downloaded_or_an_installed_package(models, folder, provide):
    provide(folder, models)
    points = landmarks.Landmarks().of(astronaut()[:256, 100:356].astype(np.float32))
    eyes_px = points[36:48].reshape(2, 6, 2).mean(axis=1)
    assert eyes_px == pytest.approx(np.array([(103, 101), (147, 103)]), abs=4)


def test_a_download_that_was_cut_short_is_no_detector(folder):
    (folder / WHEEL).write_bytes(b"PK\x03\x04")
    assert not landmarks.installed()


def test_a_mediapipe_without_the_models_is_no_detector(folder):
    install(folder, {})
    assert not landmarks.installed()


@pytest.mark.parametrize("path", ["docs/methods.md", ".ci/run"])
def test_the_manual_and_ci_give_the_step_that_the_program_gives(path):
    text = (ROOT / path).read_text("utf-8").replace("\\\n", "").replace("--quiet", "")
    *step, destination = shlex.split(re.search(r"pip download .+", text)[0])
    assert step == shlex.split(landmarks.INSTALL)[:-1]
    assert destination.endswith("/share/cotwatch")
