"""Reading YAML as people save and type it, into plain text that remembers its line.

YAML's own typing is not used: version 1.1 reads ``1e-2`` as text, ``064`` as 52 and ``no`` as false.
"""

import codecs
import re
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from gelhpc.errors import InputError

MOST_BYTES, MOST_DEPTH, MOST_VALUES = 1_000_000, 10, 200_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: What word processors put for spaces, quotes and minus signs, and the end-of-file mark of DOS.
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u00a0\u202f\u2009\u3000", " ") | dict.fromkeys("\ufeff\u200b\x1a") | {"\u2212": "-"}
)


class Text(str):
    """A key or a value. `glued` marks a list item that follows its comma without a space."""

    line = 0
    glued = False


def _encoding(content: bytes) -> str:
    """As marked, or as the zero bytes around plain letters show."""
    if marked := next((name for mark, name in _MARKS if content.startswith(mark)), None):
        return marked
    zeros = [content[k::4].count(0) > len(content) / 8 for k in range(4)]
    if sum(zeros) in (2, 3):
        return f"utf-{16 * (sum(zeros) - 1)}-{'be' if zeros[0] else 'le'}"
    return "utf-8"


def decode(content: bytes) -> tuple[str, str | None]:
    """The text, and what to say if its encoding is a guess."""
    guessed = None
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError as error:
        text, line = content.decode("cp1252", errors="replace"), content[: error.start].count(b"\n") + 1
        guessed = f"line {line} is not UTF-8, so the file is read as Windows-1252; if that garbles it, save it as UTF-8"
    return re.sub(r"\r+\n?", "\n", text).translate(_TYPOGRAPHY), guessed


def read(path: Path) -> tuple[dict[Text, Any], list[str]]:
    """The keys, and what the user should know about how they were read."""
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read ({error.strerror}); `gelhpc init` writes a campaign") from error
    if len(content) > MOST_BYTES:
        raise InputError(f"{path}: larger than {MOST_BYTES:,} bytes; is this the campaign file?")
    text, guessed = decode(content)
    try:
        return parse(text, str(path)), [f"{path}: {guessed}"] * bool(guessed)
    except InputError as error:
        raise InputError(f"{error}{f' ({guessed})' * bool(guessed)}") from None


def parse(text: str, name: str) -> dict[Text, Any]:
    # Tabs that end a line, or stand before a comment, mean nothing.
    text = re.sub(r"(?m)(?<![ \t])[ \t]+(?=#|$)", " ", text)
    try:
        loader: Any = partial(_Limited, name=name)
        roots = [root for root in yaml.compose_all(text, loader) if root.value]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        if "\t" in text.split("\n")[line]:
            raise InputError(f"{name}:{line + 1}: a tab, which YAML does not allow; use spaces") from None
        begun = f" in what begins on line {error.context_mark.line + 1}" if error.context_mark else ""
        raise InputError(
            f"{name}:{line + 1}: broken YAML ({error.problem}{begun}); check the brackets, colons and indentation"
        ) from None
    except yaml.YAMLError:
        raise InputError(f"{name}: holds control characters; save it as plain UTF-8 text") from None
    if len(roots) > 1:
        raise InputError(f"{name}:{roots[1].start_mark.line + 1}: a second document; use `sweeps` instead")
    if not roots or not isinstance(roots[0], yaml.MappingNode):
        raise InputError(f"{name}: no `key: value` lines found; `gelhpc init` writes an example")
    return dict(_Builder(name).build(roots[0], 0))


class _Limited(yaml.BaseLoader):
    """Stops at the limits while it composes, which recurses."""

    def __init__(self, text: str, name: str) -> None:
        super().__init__(text)
        self._name, self._depth, self._events = name, 0, 0

    def get_event(self) -> Any:
        event = super().get_event()
        self._depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if self._depth > MOST_DEPTH:
            raise InputError(f"{self._name}:{event.start_mark.line + 1}: nested over {MOST_DEPTH} deep; flatten it")
        if self._events > MOST_VALUES:
            raise InputError(f"{self._name}: over {MOST_VALUES:,} values; split the campaign")
        self._events += 1
        return event


class _Builder:
    def __init__(self, name: str) -> None:
        self._name, self._values = name, 0

    def _error(self, node: yaml.Node, message: str) -> InputError:
        return InputError(f"{self._name}:{node.start_mark.line + 1}: {message}")

    def build(self, node: yaml.Node, depth: int) -> Any:
        self._values += 1
        if self._values > MOST_VALUES or depth > MOST_DEPTH:
            limits = f"{MOST_VALUES:,} values or {MOST_DEPTH} levels"
            raise self._error(node, f"aliases expand to more than {limits}; write the values out")
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, depth)
        if isinstance(node, yaml.SequenceNode):
            items = [self.build(item, depth + 1) for item in node.value]
            for item, (before, this) in zip(items[1:], pairwise(node.value), strict=True):
                if isinstance(item, Text):
                    item.glued = this.start_mark.index == before.end_mark.index + 1
            return items
        text = Text(node.value.strip().strip("“”„‘’"))
        text.line = node.start_mark.line + 1
        return text

    def _mapping(self, node: yaml.MappingNode, depth: int) -> dict[Text, Any]:
        own: dict[Text, Any] = {}
        for key_node, value_node in node.value:
            key = self.build(key_node, depth + 1)
            if not isinstance(key, Text):
                raise self._error(key_node, "a key must be a word; check the brackets")
            if key in own:
                first = next(earlier for earlier in own if earlier == key)
                raise self._error(key_node, f"{key}: given twice (also on line {first.line}); keep one, or use a list")
            own[key] = self.build(value_node, depth + 1)
        merged = own.pop(Text("<<"), [])
        for inherited in merged if isinstance(merged, list) else [merged]:
            if not isinstance(inherited, dict):
                raise self._error(node, "<<: takes an alias of a mapping")
            own.update({key: value for key, value in inherited.items() if key not in own})
        return own
