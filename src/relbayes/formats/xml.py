"""Reading XML without expanding entities or fetching anything."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from relbayes.errors import InputError
from relbayes.tables.cells.files import read_bytes


def parse_xml(path: Path, text: str | None = None) -> Any:
    """Return a file's root element, without comments. Each element knows its `sourceline`.

    `text` is the decoded file, for when its own declaration does not give its encoding.
    """
    from lxml import etree

    content = read_bytes(path) if text is None else text.encode()
    parser = etree.XMLParser(
        encoding=None if text is None else "utf-8",
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        remove_comments=True,
        remove_pis=True,
        # Blanks are half of the nodes, but libxml2 needs them to know a line past 65,535.
        remove_blank_text=content.count(b"\n") < 65_000,
    )
    try:
        root = etree.fromstring(content, parser)
    except etree.XMLSyntaxError as error:
        raise InputError(
            f"{path}, line {error.lineno}: this is not well-formed XML ({error.msg})."
        ) from None
    declarations = root.getroottree().docinfo.internalDTD
    entity = next(declarations.iterentities(), None) if declarations is not None else None
    entity = next(root.iter(etree.Entity), None) if entity is None else entity
    if entity is not None:
        raise InputError(
            f"{path} uses the XML entity {entity.name!r}. Entities are not expanded; write it out."
        )
    return root
