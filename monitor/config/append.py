"""Adds a camera to a YAML file's bytes. Every byte that was there stays as it was."""

import re
from pathlib import Path
from typing import NamedTuple

import yaml

from monitor.config.document import LOADER, MAX_BYTES, parse_document
from monitor.config.load import validate
from monitor.config.ward import Config
from monitor.errors import InputError
from monitor.text import encoding_of, text_of

# A line with its end. Besides CR and LF, YAML takes three Unicode characters for the end of a line.
_LINE = re.compile(r"[^\r\n\x85\u2028\u2029]*(?:\r\n|[\r\n\x85\u2028\u2029]|\Z)")
_LINE_END = re.compile(r"\r\n|\r|\n")
_DASH = re.compile(r"( *)-\s")
_USUAL_INDENT = 2


class CameraEntry(NamedTuple):
    """The keys of a camera and of its one bed. Each value is already written as YAML."""

    camera: dict[str, str]
    bed: dict[str, str]

    def block(self, indent: int = _USUAL_INDENT) -> list[str]:
        lines = [*_item(self.camera), "  beds:", *(f"    {line}" for line in _item(self.bed))]
        return [" " * indent + line for line in lines]

    def flow(self) -> str:
        bed = ", ".join(_pairs(self.bed))
        return "{" + ", ".join(_pairs(self.camera | {"beds": f"[{{{bed}}}]"})) + "}"


def _pairs(values: dict[str, str]) -> list[str]:
    return [f"{key}: {value}" for key, value in values.items()]


def _item(values: dict[str, str]) -> list[str]:
    first, *others = _pairs(values)
    return [f"- {first}", *(f"  {pair}" for pair in others)]


def with_camera(path: Path, raw: bytes, entry: CameraEntry) -> tuple[bytes, Config]:
    """The file's bytes with the camera as its last, and the ward that they then describe.

    Raises InputError unless they load, and differ in nothing but that camera.
    """
    before = parse_document(path, text_of(raw, path, MAX_BYTES))
    validate(before)
    (camera,) = parse_document(path, "\n".join(entry.block())).data
    expected = before.data | {"cameras": [*(before.data.get("cameras") or ()), camera]}
    try:
        longer = _inserted(raw, entry)
        after = parse_document(path, text_of(longer, path, MAX_BYTES))
    except (yaml.YAMLError, InputError):
        after = None
    if after is None or after.data != expected:
        raise InputError(
            f"{path} is too long, or laid out in a way that this command cannot add to. "
            "Add the camera under `cameras` with an editor."
        )
    try:
        return longer, validate(after)
    except InputError as error:
        raise InputError(f"With this camera, {path} would not load:\n{error}") from None


def _inserted(raw: bytes, entry: CameraEntry) -> bytes:
    encoding = encoding_of(raw)
    text = raw.decode(encoding, errors="replace")
    layout = _Layout(text)
    at, addition = layout.insertion(entry)
    split = len(text[:at].encode(encoding, errors="replace"))
    # A letter that the encoding lacks is escaped. It is in double quotes, where YAML reads that.
    return raw[:split] + addition.encode(encoding, errors="backslashreplace") + raw[split:]


class _Layout:
    """Where things are in the text. Places are counted in characters from its start."""

    def __init__(self, text: str) -> None:
        body = text.lstrip("\ufeff")
        self._mark_length = len(text) - len(body)
        # This is the text that the settings are read from, and no character has moved.
        self._body = body.rstrip("\x1a").replace("\u00a0", " ")
        self._lines = _LINE.findall(self._body)
        line_end = _LINE_END.search(body)
        self._line_end = line_end[0] if line_end else "\n"

    def insertion(self, entry: CameraEntry) -> tuple[int, str]:
        """The place for the camera, and the text to put there."""
        documents = yaml.compose_all(self._body, LOADER)
        root = next(node for node in documents if isinstance(node, yaml.MappingNode))
        by_key = {key.value.strip().lower(): value for key, value in root.value}
        cameras = by_key.get("cameras")
        margin = root.value[0][0].start_mark.column
        if cameras is None:
            lines = [" " * margin + "cameras:", *entry.block(margin + _USUAL_INDENT)]
            return self._lines_at(self._line_after(root, margin), lines)
        if not isinstance(cameras, yaml.SequenceNode):
            return self._lines_at(cameras.end_mark.line + 1, entry.block(margin + _USUAL_INDENT))
        if cameras.flow_style and cameras.value:
            return self._place(cameras.value[-1].end_mark), f", {entry.flow()}"
        if cameras.flow_style:
            return self._place(cameras.end_mark) - len("]"), entry.flow()
        dashes = map(_DASH.match, self._lines[cameras.start_mark.line :])
        indent = next((len(dash[1]) for dash in dashes if dash), margin)
        return self._lines_at(self._line_after(cameras, indent), entry.block(indent))

    def _line_after(self, block: yaml.Node, indent: int) -> int:
        """The line after a block's last. A comment that is indented further is part of it."""
        number: int = min(block.end_mark.line, len(self._lines))
        if self._place(block.end_mark) >= self._mark_length + len(self._body):
            number = len(self._lines)
        while re.match(rf"\s*\Z| {{0,{indent}}}#", self._lines[number - 1]):
            number -= 1
        return number

    def _start_of(self, line: int) -> int:
        return self._mark_length + sum(map(len, self._lines[:line]))

    def _place(self, mark: yaml.Mark) -> int:
        return self._start_of(mark.line) + mark.column

    def _lines_at(self, line: int, lines: list[str]) -> tuple[int, str]:
        is_ended = self._lines[line - 1].endswith(("\r", "\n"))
        lines = lines if is_ended else ["", *lines]
        return self._start_of(line), "".join(each + self._line_end for each in lines)
