"""Made-up films of a contact monitor's screen."""

from importlib.util import find_spec
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from tests.rig.films import encode

_MATPLOTLIB = Path(find_spec("matplotlib").origin).parent / "mpl-data/fonts/ttf"
# Five that come with Matplotlib, and so are on every machine.
TYPEFACES = [
    _MATPLOTLIB / f"{name}.ttf"
    for name in ("DejaVuSans", "DejaVuSans-Bold", "DejaVuSansMono-Bold", "cmss10", "STIXGeneralBol")
]
BOXES = {"heart_rate": (100, 30, 96, 54), "resp_rate": (100, 120, 96, 54)}
FPS = 10


def film_of_a_screen(path, typeface, seed, seconds):
    """Writes it, and returns what each second shows, with None for the monitor's own doubt."""
    rng = np.random.default_rng(seed)
    height = ImageFont.truetype(typeface, 200).getbbox("8")
    large, small = (
        ImageFont.truetype(typeface, round(3 * px * 200 / (height[3] - height[1])))
        for px in (rng.uniform(20, 24), 8)
    )
    colours = {
        "heart_rate": (60, 255, 90),
        "resp_rate": [(255, 235, 60), (235, 235, 235), (80, 220, 255)][seed % 3],
    }
    truth = [
        {"heart_rate": int(rng.integers(55, 220)), "resp_rate": int(rng.integers(10, 99))}
        for _ in range(seconds + 1)
    ]
    for second in rng.choice(seconds, seconds // 10):
        truth[second]["heart_rate"] = None
    slant, tilt, blur = rng.uniform(-0.25, 0.25), rng.uniform(-0.1, 0.1), rng.uniform(0.5, 1.1)
    y, x = np.mgrid[:208, :256]
    glare = rng.uniform(20, 70) * np.exp(
        -((x - rng.uniform(60, 220)) ** 2 + (y - rng.uniform(30, 170)) ** 2) / 70**2
    )

    def screen(shown):
        picture = np.zeros((208, 256, 3), np.float32)
        for name, (left, top, w, h) in BOXES.items():
            drawn = Image.new("RGB", (3 * 256, 3 * 208))
            pen, middle = ImageDraw.Draw(drawn), (3 * (left + w / 2), 3 * (top + h / 2))
            if name in shown:
                pen.text(middle, str(shown[name] or "-?-"), colours[name], large, anchor="mm")
            pen.text((3 * (left - 14), 3 * (top + 12)), "200\n100", colours[name], small)
            lean = np.array([[1, slant], [tilt, 1]])
            moved = cv2.warpAffine(
                np.asarray(drawn), np.column_stack([lean, middle - lean @ middle]), drawn.size
            )
            picture += cv2.resize(moved, (256, 208), interpolation=cv2.INTER_AREA)
        bloom = 0.35 * cv2.GaussianBlur(picture, (0, 0), 2.5)
        return 1.1 * cv2.GaussianBlur(picture, (0, 0), blur) + bloom + glare[..., None] + 10

    def pictures():
        dark = screen({})
        for second, shown in enumerate(truth):
            lit, blinks = screen(shown), shown["heart_rate"] and shown["heart_rate"] < 100
            for n in range(FPS // 2 if second == 0 else 0, FPS):
                picture = dark if blinks and (n + seed) % FPS < FPS // 2 - 1 else lit
                yield (
                    (picture + rng.normal(0, 3, dark.shape[:2])[..., None])
                    .clip(0, 255)
                    .astype(np.uint8)
                )

    encode(path, pictures(), fps=FPS, crf=27)
    return truth
