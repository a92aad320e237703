"""A railML file as a tree that knows its line numbers, its bad values and the elements that nobody read."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from sys import intern
from xml.parsers import expat

from netsim.errors import Fault, InputError
from netsim.files import limits
from netsim.files.decoding import decode
from netsim.files.importers.exchange.values import clean_name, duration_s
from netsim.files.source import read_bytes, refusal
from netsim.units import DAY_S

_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]+)")
_TIME = re.compile(
    r"(?:\d{4}-\d\d-\d\dT)?(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?:Z|[+-]\d\d:\d\d)?", re.ASCII
)
_FLAG = re.compile("is[A-Z]")
"""railML 3 says much by an empty element, such as isOnRequest."""
_MOST_FAULTS = 30
_LARGEST = 1e9


class Element:
    """An element, named without railML's namespace. Finding one marks it as used.

    A value that cannot be read is added to the document's faults, and counts as absent.
    """

    __slots__ = ("attributes", "children", "document", "is_used", "line", "tag", "text")

    def __init__(self, document: "Document", tag: str, attributes: dict[str, str], line: int) -> None:
        self.document, self.tag, self.attributes, self.line = document, tag, attributes, line
        self.children: list[Element] = []
        self.text, self.is_used = "", False

    def __getitem__(self, attribute: str) -> str:
        return self.attributes.get(attribute, "").strip()

    def all(self, *paths: str) -> list["Element"]:
        """The elements at any of these paths, such as ``tracks/track``."""
        found: list[Element] = []
        for path in paths:
            level = [self]
            for tag in path.split("/"):
                level = [child for parent in level for child in parent.children if child.tag == tag]
                for child in level:
                    child.is_used = True
            found += level
        return found

    def first(self, *paths: str) -> "Element":
        """The first such element, or else an empty one, which is false."""
        return next(iter(self.all(*paths)), None) or Element(self.document, "", {}, self.line)

    def __bool__(self) -> bool:
        return bool(self.tag)

    def refs(self, *paths: str) -> list[str]:
        return [element["ref"] for element in self.all(*paths)]

    def below(self) -> Iterator["Element"]:
        """Every element inside this one. None is marked as used."""
        for child in self.children:
            yield child
            yield from child.below()

    @property
    def name(self) -> str:
        """An attribute in railML 2, and an element in railML 3."""
        return clean_name(self["name"] or self.first("name")["name"])

    @property
    def label(self) -> str:
        return self.name or clean_name(self["code"] or self["id"])

    def is_true(self, attribute: str) -> bool:
        return self[attribute].lower() in ("true", "1")

    def is_false(self, attribute: str) -> bool:
        return self[attribute].lower() in ("false", "0")

    def number(self, *attributes: str, low: float = -_LARGEST, high: float = _LARGEST) -> float | None:
        """The first of these attributes that is given."""
        for attribute in filter(self.__getitem__, attributes):
            with suppress(ValueError):
                if low <= (value := float(self[attribute])) <= high:
                    return value
                if math.isfinite(value):
                    return self._bad(attribute, f"a number from {low:g} to {high:g}")
            return self._bad(attribute, "a number, with a point for decimals")
        return None

    def required(self, attribute: str, low: float = -_LARGEST, high: float = _LARGEST) -> float:
        if not self[attribute]:
            self.fault(f"has no {attribute}; add it")
        return self.number(attribute, low=low, high=high) or 0.0

    def duration_s(self, attribute: str) -> float | None:
        if self[attribute] and (seconds := duration_s(self[attribute])) is not None:
            return seconds
        return self._bad(attribute, "a duration such as PT30S")

    def time_s(self, attribute: str, day_attribute: str) -> float | None:
        """The clock time as written, whatever its zone."""
        if match := _TIME.fullmatch(self[attribute]):
            hours, minutes, seconds = map(float, match.groups("0"))
            return DAY_S * (self.number(day_attribute) or 0) + 3600 * hours + 60 * minutes + seconds
        return self._bad(attribute, "a time such as 08:05:00")

    def day(self, attribute: str) -> date | None:
        try:
            return date.fromisoformat(self[attribute][:10])
        except ValueError:
            self._bad(attribute, "a date such as 2025-01-15")
            return None

    def fault(self, message: str) -> None:
        which = f"<{self.tag}>" + (f" {self['id'][:60]!r}" if self["id"] else "")
        self.document.faults[Fault(f"{which} {message}", str(self.document.path), f"line {self.line}")] = None

    def _bad(self, attribute: str, wanted: str) -> float | None:
        if self[attribute]:
            self.fault(f"has {attribute}={self[attribute][:40]!r}; make it {wanted}")
        return None


def in_sequence(elements: Iterable[Element]) -> list[Element]:
    """By their sequence numbers, and otherwise as they stand in the file."""
    return sorted(elements, key=lambda one: one.number("sequence", "sequenceNumber", "orderNumber") or 0.0)


class Document:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.faults: dict[Fault, None] = {}
        self.root = self._parse(_text(path))
        if self.root.tag.lower() != "railml":  # railML 2 allows each part to stand alone.
            part, self.root = self.root, Element(self, "railml", self.root.attributes, 1)
            self.root.children.append(part)
        self.is_version_3 = self.root["version"].startswith("3") or bool(
            self.root.all("infrastructure/topology", "infrastructure/functionalInfrastructure", "common")
        )
        self.root.all("metadata")

    def unused(self) -> Counter[str]:
        """The outermost elements that were not read, by tag. A bare list stands for what is in it."""
        counts: Counter[str] = Counter()
        waiting = [child for child in self.root.children if child.tag != "metadata"]
        while waiting:
            element = waiting.pop()
            if element.is_used or (element.children and not element.attributes):
                waiting += element.children
            elif (element.attributes and element.tag != "name") or _FLAG.match(element.tag):
                counts[element.tag] += 1
        return counts

    def _parse(self, text: str) -> Element:
        parser = expat.ParserCreate(namespace_separator="\n")
        parser.namespace_prefixes = parser.buffer_text = True
        body = text.lstrip()
        if not body:
            raise refusal("is empty; export it again", self.path)
        skipped = text.count("\n", 0, len(text) - len(body))
        open_elements = [top := Element(self, "", {}, 0)]
        tags: dict[str, str] = {}
        count = 0

        def refused(message: str) -> InputError:
            return refusal(message, self.path, f"line {parser.CurrentLineNumber + skipped}")

        def start(name: str, attributes: dict[str, str]) -> None:
            nonlocal count
            if not count:
                self._check_root(_local(name), attributes)
                tags[name] = _local(name)
            if (count := count + 1) > limits.MAX_XML_ELEMENTS:
                raise refused(
                    f"has more than the limit of {limits.MAX_XML_ELEMENTS:,} elements; export a part of it"
                )
            if len(open_elements) > limits.MAX_NESTING:
                raise refused(
                    f"is nested more than {limits.MAX_NESTING} deep; check that it is the right file"
                )
            tag = tags.get(name) or tags.setdefault(name, _tag(name, next(iter(tags))))
            element = Element(self, tag, attributes, parser.CurrentLineNumber + skipped)
            open_elements[-1].children.append(element)
            open_elements.append(element)

        def characters(data: str) -> None:
            if open_elements[-1].tag == "pos":  # The only text that is read: a GML position.
                open_elements[-1].text = (open_elements[-1].text + data)[:200]

        def doctype(*_: object) -> None:
            raise refused(
                "has a DOCTYPE, which can declare entities. railML needs neither, and netsim does not "
                "expand them; remove the DOCTYPE, and write out the text of any entity"
            )

        parser.StartElementHandler, parser.EndElementHandler = start, lambda _: open_elements.pop()
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, doctype
        try:
            parser.Parse(body, True)
        except expat.ExpatError as error:
            fix = (
                "for JSON, use `netsim import railjson`"
                if body[:1] in ("{", "[")
                else "mend it, or export it again"
            )
            message = f"is not well-formed XML ({expat.ErrorString(error.code)}); {fix}"
            raise refusal(message, self.path, f"line {error.lineno + skipped}") from None
        return top.children[0]

    def _check_root(self, tag: str, attributes: dict[str, str]) -> None:
        if tag.lower() not in ("railml", "infrastructure", "timetable", "rollingstock"):
            raise refusal(
                f"is not railML, as it starts with <{tag[:40]}>; check that it is the right file", self.path
            )
        if re.match(r"[014-9]\.", version := attributes.get("version", "")) and tag.lower() == "railml":
            raise refusal(
                f"is railML {version[:10]}, and netsim reads 2 and 3; export it in one of those", self.path
            )


@contextmanager
def gathering_faults(documents: Sequence[Document]) -> Iterator[None]:
    """Raise the bad values that were met, in place of any error that came of them."""
    try:
        yield
    except InputError:
        if not any(document.faults for document in documents):
            raise
    faults: list[Fault] = []
    for document in documents:
        own = sorted(document.faults, key=lambda fault: int(fault.where.removeprefix("line ")))
        faults += own[:_MOST_FAULTS]
        if len(own) > _MOST_FAULTS:
            faults.append(Fault(f"has {len(own) - _MOST_FAULTS:,} more faults", str(document.path)))
    if faults:
        raise InputError(faults)


def _text(path: Path) -> str:
    data = read_bytes(path, limits.MAX_EXCHANGE_BYTES)
    if data.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        raise refusal("is compressed, as a .railmlx file is; unzip it, and name the file inside", path)
    try:
        data.decode()
    except UnicodeDecodeError:  # Editors save as UTF-8 and leave the declaration, so that comes second.
        if declared := _DECLARED.match(data):
            with suppress(LookupError, ValueError):
                data = data.decode(declared[1].decode()).encode()
    return decode(data, str(path))


def _local(name: str) -> str:
    return name.split("\n")[1] if "\n" in name else name


def _tag(name: str, root: str) -> str:
    """An extension keeps its prefix, so that it is not taken for railML's element of that name."""
    space, *rest = name.split("\n")
    is_own = space == root.partition("\n")[0] or "railml.org" in space or "opengis.net" in space
    return intern(f"{rest[1]}:{rest[0]}" if len(rest) == 2 and not is_own else _local(name))
