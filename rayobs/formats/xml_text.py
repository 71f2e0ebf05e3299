"""XML as a stream of events, without entities and within the limit on nesting."""

import re
from collections.abc import Callable
from xml.parsers import expat

from rayobs.formats import limits
from rayobs.formats.files import plain_text
from rayobs.formats.source import Source

# No XML document can hold these, not even as references.
FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_DECLARED = re.compile(rb"""<\?xml[^>]{0,100}encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)


def xml_utf8(source: Source) -> bytes:
    """The document in UTF-8, whatever it declares."""
    declared = _DECLARED.match(source.content)
    if declared and not source.option("encoding"):
        return plain_text(source.where, source.content, declared[1].decode()).lstrip()
    return source.utf8.lstrip()


def walk_xml(
    source: Source,
    start: Callable[[str, dict[str, str], int], None] = lambda *_: None,
    end: Callable[[str, str], None] = lambda *_: None,
) -> None:
    """Call `start(tag, attributes, line)` and `end(tag, text)`; tags come without a prefix."""
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    pieces: list[str] = []
    depth = 0

    def opened(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > limits.MOST_NESTING:
            problem = f"the XML is nested more than {limits.MOST_NESTING} deep."
            raise source.error(parser.CurrentLineNumber, problem)
        pieces.clear()
        start(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber)

    def closed(tag: str) -> None:
        nonlocal depth
        depth -= 1
        end(tag.rpartition(":")[2], "".join(pieces))
        pieces.clear()

    def refuse_entity(*_: object) -> None:
        problem = "the XML declares an entity, which rayobs does not expand. Remove the DOCTYPE."
        raise source.error(parser.CurrentLineNumber, problem)

    parser.StartElementHandler, parser.EndElementHandler = opened, closed
    parser.CharacterDataHandler = pieces.append
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(xml_utf8(source), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        problem = f"this is not well-formed XML ({cause}). The file may be cut short or damaged."
        raise source.error(error.lineno, problem) from None
