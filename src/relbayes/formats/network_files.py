"""Bayesian networks in BIF, XMLBIF, Hugin NET and GeNIe XDSL files.

pgmpy's readers fill a missing row with zeros and drop some nodes without a word, and what they
return no longer shows that. These readers refuse what they do not understand, by line.
"""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np

from relbayes.errors import InputError, position
from relbayes.formats.network_text import Declared, assemble, numbers_in, read_text
from relbayes.formats.xml import parse_xml
from relbayes.networks.network import BayesianNetwork, Samples
from relbayes.networks.nodes import NetworkNode, StoredNode
from relbayes.signatures import checked
from relbayes.tables.cells import files
from relbayes.tables.columns.records import Data


@checked
def read_network(
    path: str | os.PathLike[str],
    *,
    equivalent_samples: Samples,
    data: Data = None,
    name: str | None = None,
    encoding: str | None = None,
) -> BayesianNetwork:
    """Read a discrete network from a BIF, XMLBIF, NET or XDSL file.

    Args:
        path: The file. Its format is told from its content.
        equivalent_samples: How many cases each row of a table is worth; see `BayesianNetwork`.
        data: Cases that update the tables.
        name: The network's name. The default is the file's name without its suffix.
        encoding: A name such as "cp1251". UTF-8, UTF-16 and Windows-1252 are detected; XML states its own.

    Returns:
        The network, in which each row of a table is a Dirichlet with the file's row as its mean.

    Raises:
        InputError: The file cannot be read, is malformed, or has a kind of node that is not supported, such
            as a decision or a continuous node.

    Example:
        >>> text = 'node V {states = ("ok" "stuck");} potential (V) {data = (0.9 0.1);}'
        >>> _ = Path("valve.net").write_text(text)
        >>> rb.read_network("valve.net", equivalent_samples=100)
        BayesianNetwork('valve', 1 nodes)
    """
    path = Path(path)
    text, notes = files.decode(files.read_bytes(path), path, encoding)
    if text.lstrip().startswith("<"):
        root = parse_xml(path, text.lstrip())
        reader = {"bif": _read_xmlbif, "smile": _read_xdsl}.get(str(root.tag).lower())
        if reader is None:
            raise InputError(
                f"{path} is XML, but neither XMLBIF nor XDSL: its root is <{root.tag}>."
            )
        nodes = reader(root, path)
    else:
        nodes = read_text(text, path)
    if not nodes:
        raise InputError(f"{path} holds no nodes.")
    network = BayesianNetwork(
        name or path.stem, nodes, equivalent_samples=equivalent_samples, data=data
    )
    return network.replaced(
        notes=(*network.notes, *notes), sources=(files.source_of(path), *network.sources)
    )


def _texts(element: Any, *tags: str) -> list[str]:
    return [(child.text or "").strip() for child in element if str(child.tag).lower() in tags]


def _one(element: Any, tag: str, place: str) -> str:
    found = _texts(element, tag)
    if len(found) != 1:
        raise InputError(f"{place}: <{element.tag}> needs exactly one <{tag}>.")
    return found[0]


def _read_xmlbif(root: Any, path: Path) -> list[NetworkNode]:
    variables, tables = [], []
    for element in root.iterfind("*/*"):
        tag, place = str(element.tag).lower(), f"{path}, line {element.sourceline}"
        if tag == "variable":
            name = _one(element, "name", place)
            kind = element.get("TYPE", element.get("type", "nature"))
            if kind.lower() not in ("nature", "discrete"):
                raise InputError(f"{place}: {name!r} is a {kind} node. Only chance nodes are read.")
            variables.append((name, _texts(element, "outcome", "value"), place))
        elif tag in ("definition", "probability"):
            values = numbers_in(_one(element, "table", place).split(), place)
            tables.append(
                Declared(_one(element, "for", place), _texts(element, "given"), values, place)
            )
    return assemble(variables, tables)


def _read_xdsl(root: Any, path: Path) -> list[NetworkNode]:
    if (temporal := root.find("dynamic")) is not None:
        raise InputError(
            f"{path}, line {temporal.sourceline}: dynamic networks are not read. Unroll it in GeNIe."
        )
    nodes: list[NetworkNode] = []
    for element in root.iterfind("nodes/*"):
        name, place = element.get("id", ""), f"{path}, line {element.sourceline}"
        states = [state.get("id", "") for state in element.iterfind("state")]
        if element.tag == "cpt":
            values = numbers_in(_one(element, "probabilities", place).split(), place)
        elif element.tag == "deterministic":
            results = _one(element, "resultingstates", place).split()
            picks = [
                position(result, states, f"{place}: {name!r} has no state") for result in results
            ]
            values = np.eye(len(states))[picks].ravel().tolist()
        else:
            raise InputError(
                f"{place}: {name!r} is a <{element.tag}> node, which is not read. In GeNIe, change it "
                "to a general chance node."
            )
        nodes.append(
            StoredNode(name, states, " ".join(_texts(element, "parents")).split(), values, place)
        )
    return nodes
