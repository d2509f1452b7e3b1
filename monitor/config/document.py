"""YAML text to plain values that remember their lines.

Scalars stay text, and the settings decide what is a number. So `id: 01` and `id: no` mean what
they say, and `095` is not octal. The tree is built from the parser's events, which lets a file
that is too deep or too repetitive be refused before it costs anything.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from monitor.errors import InputError
from monitor.text import read_text

MAX_BYTES = 1_000_000
MAX_DEPTH = 16
MAX_VALUES = 50_000

KeyPath = tuple[str | int, ...]

_TOO_DEEP = f"blocks are nested over {MAX_DEPTH} deep. Flatten them."
_NULLS = {"", "~", "null", "Null", "NULL"}
_TEXTS = (("id",), ("ward",))
"""The keys whose values are names, in which someone may write a #."""
LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass
class _YamlNode:
    line: int
    value: "str | list[_YamlNode] | dict[str, _YamlNode] | None"
    size: int = 1
    depth: int = 0


@dataclass
class Document:
    path: Path
    data: Any = None
    lines: dict[KeyPath, int] = field(default_factory=dict)
    cut_short: list[KeyPath] = field(default_factory=list)
    """The keys whose text lost its end to a comment, as `Cot #1` does."""

    def line(self, key: KeyPath) -> int:
        """The line of this key, or of the nearest block around it that the file has."""
        while key and key not in self.lines:
            key = key[:-1]
        return self.lines.get(key, 1)


def read_document(path: Path) -> Document:
    return parse_document(path, read_text(path, MAX_BYTES))


def parse_document(path: Path, text: str) -> Document:
    # Text pasted from a web page or a word processor is indented with no-break spaces.
    text = text.replace("\u00a0", " ")
    try:
        root = _Builder(path, yaml.parse(text, LOADER)).document()
    except yaml.YAMLError as error:
        raise _syntax_error(path, text, error) from None
    document = Document(path)
    document.data = _plain(root, (), document.lines)
    rows = text.split("\n")
    for key, line in document.lines.items():
        written = key and rf"\b{re.escape(str(key[-1]))}\s*:\s+[^\W\d][^#'\"]* #\d"
        if key[-1:] in _TEXTS and re.search(str(written), rows[line - 1], re.IGNORECASE):
            document.cut_short.append(key)
    return document


def _syntax_error(path: Path, text: str, error: yaml.YAMLError) -> InputError:
    lines = text.split("\n")
    mark = getattr(error, "problem_mark", None)
    problem = getattr(error, "problem", None) or "it holds a control character"
    number = min(mark.line, len(lines) - 1) if mark else 0
    opened = getattr(error, "context_mark", None)
    if opened and opened.line < number:
        problem += f" in what starts on line {opened.line + 1}"
    if "nesting depth" in problem:
        return InputError(f"{path}:{number + 1}: {_TOO_DEEP}")
    if "\t" in lines[number]:
        remedy = "Indent with spaces, not tabs."
    else:
        remedy = "Check the indentation and brackets, and put quotes round text with : or # in it."
    return InputError(f"{path}:{number + 1}: this is not valid YAML ({problem}). {remedy}")


def _plain(node: _YamlNode, key: KeyPath, lines: dict[KeyPath, int]) -> Any:
    lines[key] = node.line
    if isinstance(node.value, dict):
        return {name: _plain(item, (*key, name), lines) for name, item in node.value.items()}
    if isinstance(node.value, list):
        return [_plain(item, (*key, index), lines) for index, item in enumerate(node.value)]
    return node.value


class _Builder:
    def __init__(self, path: Path, events: Iterator[Any]) -> None:
        self._path = path
        self._events = events
        self._anchors: dict[str, _YamlNode] = {}
        self._values = 0

    def document(self) -> _YamlNode:
        root = _YamlNode(1, None)
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self._node(next(self._events), 0)
                if node.value is not None and root.value is not None:
                    raise self._error(node.line, "a second document starts here. Remove the ---.")
                root = root if node.value is None else node
        return root

    def _error(self, line: int, message: str) -> InputError:
        return InputError(f"{self._path}:{line}: {message}")

    def _node(self, event: Any, depth: int) -> _YamlNode:
        line, before = event.start_mark.line + 1, self._values
        if isinstance(event, yaml.AliasEvent):
            if (node := self._anchors.get(event.anchor or "")) is None:
                raise self._error(line, f"*{event.anchor} has no &{event.anchor} above. Add one.")
            self._count(line, node.size, depth + node.depth)
            return node
        self._count(line, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            is_null = event.implicit[0] and event.value in _NULLS
            node = _YamlNode(line, None if is_null else event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            items = list(self._children(depth))
            node = _YamlNode(line, items, depth=1 + max((item.depth for item in items), default=0))
        else:
            pairs = self._mapping(depth)
            node = _YamlNode(
                line, pairs, depth=1 + max((v.depth for v in pairs.values()), default=0)
            )
        node.size = self._values - before
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _count(self, line: int, values: int, depth: int) -> None:
        self._values += values
        if depth > MAX_DEPTH:
            raise self._error(line, _TOO_DEEP)
        if self._values > MAX_VALUES:
            raise self._error(
                line,
                f"the file holds over {MAX_VALUES:,} values, with its aliases written out. "
                "Put what beds share under `defaults`.",
            )

    def _children(self, depth: int) -> Iterator[_YamlNode]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield self._node(event, depth + 1)

    def _mapping(self, depth: int) -> dict[str, _YamlNode]:
        own: dict[str, _YamlNode] = {}
        merged: dict[str, _YamlNode] = {}
        children = self._children(depth)
        for key in children:
            item = next(children)
            if not isinstance(key.value, str):
                raise self._error(key.line, "a key must be a word. Write `key: value`.")
            name = key.value.strip().lower()
            if name == "<<":
                for source in item.value if isinstance(item.value, list) else [item]:
                    if not isinstance(source.value, dict):
                        raise self._error(key.line, "<< takes a block. Write `<<: *name`.")
                    merged = source.value | merged
            elif name in own:
                raise self._error(
                    key.line, f"`{name}` is already set on line {own[name].line}. Remove one."
                )
            else:
                own[name] = _YamlNode(key.line, item.value, item.size, item.depth)
        return merged | own
