"""YAML as text with line numbers.

Scalars stay strings, because YAML's own typing reads `063` as octal, `1e-7` as text and `no` as false.
"""

import json
from dataclasses import dataclass

import yaml

from asr_cli.files import MEGABYTE
from asr_cli.scenario.values import check_commas

MAX_BYTES = MEGABYTE
_MAX_DEPTH = 20
_MAX_VALUES = 20_000
_NULLS = ("", "~", "null", "Null", "NULL")
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class YamlError(Exception):
    def __init__(self, line: int | None, problem: str, key: str = "") -> None:
        super().__init__(problem)
        self.line, self.key = line, key


@dataclass(frozen=True)
class Pair:
    key: str
    value: object
    line: int | None = None
    is_blank: bool = False  # whether nothing at all follows the colon


class Pairs(tuple[Pair, ...]):
    """A mapping that keeps its duplicates and its lines."""


def parse(text: str) -> object:
    """A YAML document as strings, None, lists and Pairs. Raises YamlError."""
    if "\t" in text and _is_json(text):  # in which a tab is only ever white space
        text = text.replace("\t", " ")
    try:
        _check_size(text)
        documents = [_convert(node, "") for node in yaml.compose_all(text, Loader=_LOADER)]
    except yaml.MarkedYAMLError as error:
        raise _explain(error, text) from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise YamlError(None, f"is not YAML text ({str(error).splitlines()[0]}). Remove that character.") from None
    documents = [document for document in documents if document is not None]
    if len(documents) > 1:
        raise YamlError(None, "holds several YAML documents. Put each scenario in a file of its own.")
    return documents[0] if documents else None


def _is_json(text: str) -> bool:
    try:
        return isinstance(json.loads(text), dict)
    except (ValueError, RecursionError):
        return False


def _explain(error: yaml.MarkedYAMLError, text: str) -> YamlError:
    lines = text.split("\n")
    mark = error.problem_mark or error.context_mark
    line = min(mark.line + 1, len(lines)) if mark else 1
    if "\t" in lines[line - 1]:
        return YamlError(line, "YAML does not allow a tab here. Indent with spaces.")
    start = f", in what starts on line {error.context_mark.line + 1}" if error.context_mark else ""
    return YamlError(
        line,
        f"is not valid YAML ({error.problem}{start}). "
        "Check the indentation, the brackets and the space after each colon, and quote text that holds a colon.",
    )


def _check_size(text: str) -> None:
    """Measure the document with its aliases expanded, before anything is built from it."""
    anchors: dict[str | None, tuple[int, int, int]] = {}
    opened: list[tuple[str | None, int, int, int]] = []
    size = count = deepest = 0
    for event in yaml.parse(text, Loader=_LOADER):
        line = event.start_mark.line + 1 if event.start_mark else None
        if isinstance(event, yaml.CollectionStartEvent):
            anchors.pop(event.anchor, None)
            opened.append((event.anchor, size, count, deepest))
            count, deepest = count + 1, len(opened)
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, size_before, count_before, deepest_before = opened.pop()
            anchors[anchor] = (size - size_before, count - count_before, deepest - len(opened))
            deepest = max(deepest, deepest_before)
        elif isinstance(event, yaml.ScalarEvent):
            anchors[event.anchor] = (len(event.value), 1, 0)
            size, count = size + len(event.value), count + 1
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                raise YamlError(line, f"the alias *{event.anchor} names nothing that ends before it. Write it out.")
            more_size, more_count, depth = anchors[event.anchor]
            size, count, deepest = size + more_size, count + more_count, max(deepest, len(opened) + depth)
        if size > MAX_BYTES or count > _MAX_VALUES:
            raise YamlError(line, f"is over the limit of 1 MB or {_MAX_VALUES:,} values, aliases expanded. Shorten it.")
        if deepest > _MAX_DEPTH:
            raise YamlError(line, f"is nested more than {_MAX_DEPTH} deep. A scenario needs three levels.")


def _convert(node: yaml.Node, key: str) -> object:
    line = node.start_mark.line + 1
    if node.tag.removeprefix("tag:yaml.org,2002:") not in (
        "str",
        "seq",
        "map",
        "int",
        "float",
        "bool",
        "null",
        "timestamp",
    ):
        raise YamlError(line, f"the tag {node.tag} is not supported. Remove it.", key)
    if isinstance(node, yaml.ScalarNode):
        return None if not node.style and node.value in _NULLS else node.value
    if isinstance(node, yaml.SequenceNode):
        items = [_convert(item, key) for item in node.value]
        gaps = [b.start_mark.index - a.end_mark.index for a, b in zip(node.value, node.value[1:], strict=False)]
        try:
            check_commas([str(item) for item in items], [gap == 1 for gap in gaps])
        except ValueError as error:
            raise YamlError(line, str(error), key) from None
        return items
    pairs: list[Pair] = []
    merged: list[Pair] = []
    for name, child in node.value:
        if not isinstance(name, yaml.ScalarNode):
            raise YamlError(name.start_mark.line + 1, "a key must be a plain name. Write `key: value`.", key)
        value = _convert(child, name.value)
        sources = [each for each in (value if isinstance(value, list) else [value]) if isinstance(each, Pairs)]
        if name.value == "<<" and sources:
            merged += [pair for source in sources for pair in source]
        else:
            pairs.append(Pair(name.value, value, name.start_mark.line + 1, value is None and not child.value))
    own = {pair.key for pair in pairs}
    return Pairs([*{pair.key: pair for pair in reversed(merged) if pair.key not in own}.values(), *pairs])
