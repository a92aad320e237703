"""Walking through a large XML part without holding it, and without a call into Python for every tag."""

from collections.abc import Collection, Iterator
from typing import IO
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser
from xml.parsers import expat

_CHUNK_BYTES = 1 << 16


def local_name(tag: str) -> str:
    return tag.rpartition("}")[2]


class EntityError(ValueError):
    """The XML declares an entity, which could swell without bound or read another file."""


def root_name(stream: IO[bytes]) -> str:
    """The local name of the root, read without expanding any entity. The stream is then rewound."""

    def refuse(name: str, *_: object) -> None:
        raise EntityError(name)

    names: list[str] = []
    parser = expat.ParserCreate(namespace_separator="}")
    parser.EntityDeclHandler = refuse
    parser.StartElementHandler = lambda name, _: names.append(name)
    while not names:
        parser.Parse(chunk := stream.read(_CHUNK_BYTES), not chunk)
    stream.seek(0)
    return local_name(names[0])


def elements(stream: IO[bytes], containers: Collection[str]) -> Iterator[tuple[str, Element]]:
    """Yield each container as it opens, and each other child of one when it is whole, with its local name."""
    builder = TreeBuilder()
    top = builder.start("top", {})
    parser = XMLParser(target=builder)
    opened: set[Element] = set()

    def take(parent: Element, *, is_whole: bool) -> Iterator[tuple[str, Element]]:
        children = parent[:]
        for child in children:
            name, is_closed = local_name(child.tag), is_whole or child is not children[-1]
            if name in containers:
                if child not in opened:
                    opened.add(child)
                    yield name, child
                yield from take(child, is_whole=is_closed)
            elif is_closed:
                yield name, child
        del parent[:-1]

    while chunk := stream.read(_CHUNK_BYTES):
        parser.feed(chunk)
        yield from take(top, is_whole=False)
    parser.close()  # It raises if the part is cut short.
    yield from take(top, is_whole=True)
