"""YAML is read here as people save and type it. Every key and value stays text, and remembers its line.

YAML's own typing is not used: version 1.1 reads ``1e-2`` as text, ``064`` as 52 and ``no`` as false.
"""

import re
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from gelhpc.errors import InputError
from gelhpc.formats.encoding import decode

MOST_BYTES = 1_000_000
MOST_DEPTH = 10
MOST_VALUES = 200_000


class Text(str):
    """A key or a value, as it was typed."""

    line = 0
    #: True for a list item that follows its comma without a space, as the 5 in [0,5] does.
    glued = False


def read(path: Path) -> tuple[dict[Text, Any], list[str]]:
    """Return the file's keys, and notes on how it was read."""
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read ({error.strerror}); `gelhpc init` writes a campaign") from error
    if len(content) > MOST_BYTES:
        raise InputError(f"{path}: larger than {MOST_BYTES:,} bytes; is this the campaign file?")
    text, encoding_note = decode(content)
    if encoding_note is None:
        return parse(text, str(path)), []
    try:
        return parse(text, str(path)), [f"{path}: {encoding_note}"]
    except InputError as error:
        raise InputError(f"{error} ({encoding_note})") from None


def parse(text: str, name: str) -> dict[Text, Any]:
    """Return the keys of a YAML document. A refusal calls the document by this `name`."""
    # Tabs that end a line, or stand before a comment, mean nothing.
    text = re.sub(r"(?m)(?<![ \t])[ \t]+(?=#|$)", " ", text)
    loader: Any = partial(_LimitedLoader, name=name)
    try:
        roots = [root for root in yaml.compose_all(text, loader) if root.value]
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, name) from None
    except yaml.YAMLError:
        raise InputError(f"{name}: holds control characters; save it as plain UTF-8 text") from None
    if len(roots) > 1:
        raise InputError(f"{name}:{roots[1].start_mark.line + 1}: a second document; use `sweeps` instead")
    if not roots or not isinstance(roots[0], yaml.MappingNode):
        raise InputError(f"{name}: no `key: value` lines found; `gelhpc init` writes an example")
    return dict(_Builder(name).build(roots[0], 0))


def written(keys: dict[str, Any]) -> str:
    """Return the keys as a YAML document, in their order. They may hold only text, numbers, lists and mappings.

    >>> print(written({"model": "pb", "salt": [0.01, "5 mM"]}), end="")
    model: pb
    salt: [0.01, 5 mM]
    """
    return yaml.safe_dump(keys, sort_keys=False, allow_unicode=True, default_flow_style=None, width=110)


def _syntax_error(error: yaml.MarkedYAMLError, text: str, name: str) -> InputError:
    index = error.problem_mark.line if error.problem_mark else 0
    place = f"{name}:{index + 1}"
    if "\t" in text.split("\n")[index]:
        return InputError(f"{place}: a tab, which YAML does not allow; use spaces")
    problem = str(error.problem)
    if error.context_mark:
        problem += f" in what begins on line {error.context_mark.line + 1}"
    return InputError(f"{place}: broken YAML ({problem}); check the brackets, colons and indentation")


class _LimitedLoader(yaml.BaseLoader):
    """This loader checks the limits as it goes, since PyYAML recurses once for each level of nesting."""

    def __init__(self, text: str, name: str) -> None:
        super().__init__(text)
        self._name = name
        self._depth = 0
        self._event_count = 0

    def get_event(self) -> Any:
        event = super().get_event()
        if isinstance(event, yaml.CollectionStartEvent):
            self._depth += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            self._depth -= 1
        if self._depth > MOST_DEPTH:
            raise InputError(f"{self._name}:{event.start_mark.line + 1}: nested over {MOST_DEPTH} deep; flatten it")
        if self._event_count > MOST_VALUES:
            raise InputError(f"{self._name}: over {MOST_VALUES:,} values; split the campaign")
        self._event_count += 1
        return event


class _Builder:
    """A builder turns PyYAML's tree into mappings, lists and `Text`. It counts them, since aliases can multiply."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._value_count = 0

    def build(self, element: yaml.Node, depth: int) -> Any:
        self._value_count += 1
        if self._value_count > MOST_VALUES or depth > MOST_DEPTH:
            limits = f"{MOST_VALUES:,} values or {MOST_DEPTH} levels"
            raise self._error(element, f"aliases expand to more than {limits}; write the values out")
        if isinstance(element, yaml.MappingNode):
            return self._mapping(element, depth)
        if isinstance(element, yaml.SequenceNode):
            return self._list(element, depth)
        text = Text(element.value.strip().strip("“”„‘’"))
        text.line = element.start_mark.line + 1
        return text

    def _list(self, element: yaml.SequenceNode, depth: int) -> list[Any]:
        items = [self.build(child, depth + 1) for child in element.value]
        for item, (previous, child) in zip(items[1:], pairwise(element.value), strict=True):
            if isinstance(item, Text):
                item.glued = child.start_mark.index == previous.end_mark.index + 1
        return items

    def _mapping(self, element: yaml.MappingNode, depth: int) -> dict[Text, Any]:
        mapping: dict[Text, Any] = {}
        for key_element, value_element in element.value:
            key = self.build(key_element, depth + 1)
            if not isinstance(key, Text):
                raise self._error(key_element, "a key must be a word; check the brackets")
            if key in mapping:
                first = next(earlier for earlier in mapping if earlier == key)
                problem = f"{key}: given twice (also on line {first.line})"
                raise self._error(key_element, f"{problem}; keep one, or use a list")
            mapping[key] = self.build(value_element, depth + 1)

        # The key << names other mappings, whose keys count unless this one has them too.
        merged = mapping.pop(Text("<<"), [])
        if not isinstance(merged, list):
            merged = [merged]
        for inherited in merged:
            if not isinstance(inherited, dict):
                raise self._error(element, "<<: takes an alias of a mapping")
            for key, value in inherited.items():
                mapping.setdefault(key, value)
        return mapping

    def _error(self, element: yaml.Node, message: str) -> InputError:
        return InputError(f"{self._name}:{element.start_mark.line + 1}: {message}")
