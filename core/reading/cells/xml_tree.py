"""XML to a tree, within the limits and without expanding any entity."""

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from lifemode.core.reading.cells.grid import Malformed, Origin
from lifemode.core.reading.log import Log

_CELLS_PER_MARK = 3
"""A tag or an attribute takes several times the memory of a cell."""


def parse_xml(text: str, origin: Origin, log: Log) -> Element:
    """Tags lose their namespaces."""
    if _CELLS_PER_MARK * (text.count("<") + text.count("=")) > log.left("max_cells"):
        raise log.too_large("max_cells", origin.name)
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, keys: builder.start(tag.rpartition(":")[2], keys)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.StartDoctypeDeclHandler = _refuse_doctype
    try:
        parser.Parse(text.lstrip(), True)
    except (expat.ExpatError, UnicodeError) as error:
        raise Malformed(str(error)) from None
    return builder.close()


def _refuse_doctype(*_: object) -> None:
    """Entities are declared there, and can swell a file or draw in another."""
    raise Malformed("it has a DOCTYPE, and entities are not expanded")
