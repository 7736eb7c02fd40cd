"""The graph under a model: immutable nodes that are known by their definition."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, lru_cache, wraps
from operator import attrgetter
from typing import Any, ClassVar, Protocol, Self, TypeVar

import numpy as np

from relbayes.core.graph.given import Caption, arguments_of
from relbayes.core.graph.units import UNKNOWN, TimeUnit
from relbayes.errors import InputError
from relbayes.signatures import Checked, internal


class Origin(Protocol):
    """Records, or a model, that were read from files."""

    @property
    def notes(self) -> tuple[str, ...]: ...
    @property
    def sources(self) -> tuple[tuple[str, str], ...]: ...


class Node(Checked):
    """An immutable part of a model. Two nodes with one definition are the same node.

    Attributes:
        name: The name that the node was given, if its kind has one.
        notes: Remarks on how its input was read, which every summary of a fit repeats.
    """

    key: str
    """A digest of the definition."""

    notes: tuple[str, ...] = ()

    sources: tuple[tuple[str, str], ...] = ()
    """The name and SHA-256 of each file that it was read from."""

    input_warnings: tuple[str, ...] = ()
    """Warnings about how it was stated, which every estimate that rests on it repeats."""

    time_unit: TimeUnit = UNKNOWN
    """The unit that its times are in and its rates are per."""
    takes_model_unit: ClassVar[bool] = False
    """Whether it is an argument, which takes the unit of the models beside it."""
    has_initiators: ClassVar[bool] = False
    """Whether its frequencies are those of initiating events, which have a unit of their own."""
    caption = Caption()

    excerpt: Mapping[str, Sequence[Any]] = {}
    """The node's first records, by column, for a report."""

    arguments: Mapping[str, Any] = {}
    """The arguments that the node was made from, for a report."""

    _keeps_arguments: ClassVar[bool] = True
    """Whether `arguments` is kept.

    It is not for kinds that are made by the thousand and describe themselves.
    """

    @property
    @internal
    def doubts(self) -> tuple[str, ...]:
        """The name that a released API reference gave `input_warnings`."""
        return self.input_warnings

    @property
    @internal
    def own_name(self) -> str:
        """The name that the user gave the node, or "" for a kind of node that has none."""
        return getattr(self, "name", "")

    @property
    @internal
    def quoted_name(self) -> str:
        """The node's name in quotes for a message, or "" if it has none."""
        name = self.own_name or getattr(self, "label", None)
        return repr(name) if name else ""

    @property
    @internal
    def depends_on(self) -> frozenset[str]:
        """The names of the items that its metrics are about."""
        return frozenset()

    @property
    @internal
    def links(self) -> Iterable[Node]:
        """The nodes that come along into any fit that holds this one."""
        return ()

    @property
    @internal
    def unique_name(self) -> tuple[str, str] | None:
        """The kind and name that no different node in the same fit may have."""
        return None

    @property
    def _replaces(self) -> tuple[str, str] | None:
        """The `unique_name` of a node that this one replaces, wherever the two are used together."""
        return None

    _built = False

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "__init__" in vars(cls):
            cls.__init__ = _sealing(cls.__init__)  # type: ignore[method-assign]

    def __setattr__(self, name: str, value: object = None) -> None:
        if self._built:
            raise AttributeError(f"A {type(self).__name__} cannot be changed. Make a new one.")
        object.__setattr__(self, name, value)

    __delattr__ = __setattr__

    @internal
    def replaced(self, **changes: object) -> Self:
        """Return a copy with other attributes. If they change its value, give it another `key` too."""
        kind = type(self)
        twin = kind.__new__(kind)
        for name, value in (vars(self) | changes | {"_built": True}).items():
            if name in changes or not isinstance(getattr(kind, name, None), cached_property):
                object.__setattr__(twin, name, value)
        return twin

    @internal
    def with_origin(self, read: Origin) -> Self:
        return self.replaced(notes=read.notes, sources=read.sources)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Node) and self.key == other.key

    def __hash__(self) -> int:
        # A pickled cycle hashes its nodes before their attributes are back.
        return hash(getattr(self, "key", None))


def _sealing(init: Callable[..., None]) -> Callable[..., None]:
    """Wrap a constructor so that the node can be written to only until its outermost constructor returns."""

    @wraps(init)
    def build(self: Node, /, *given: Any, **named: Any) -> None:
        init(self, *given, **named)
        if type(self).__init__ is build:
            if self._keeps_arguments:
                self.arguments = arguments_of(init, given, named)
            self._built = True

    return build


class Keyed(Protocol):
    key: str


N = TypeVar("N", bound=Keyed)


def digest(*parts: object) -> str:
    """Return a key for a definition made of nodes, arrays, sequences, strings and numbers."""
    pieces: list[bytes] = []
    _encode(parts, pieces)
    return hashlib.blake2b(b"".join(pieces), digest_size=16).hexdigest()


def _encode(parts: Iterable[object], pieces: list[bytes]) -> None:
    """Append the bytes of a definition to `pieces`.

    Keys seed the draws of predictions from stored fits, so this encoding must not change.
    """
    pieces.append(b"(")
    for part in parts:
        if type(part) is str:
            pieces.append(f"{part!a},".encode())
        elif isinstance(part, Node):
            pieces.append(f"{part.key},".encode())
        elif isinstance(part, (tuple, list)):
            _encode(part, pieces)
        elif isinstance(part, np.ndarray):
            pieces += _heading(part.shape, part.dtype), part.tobytes(), b","
        else:
            pieces.append(f"{part!a},".encode())
    pieces.append(b"),")


@lru_cache(maxsize=256)
def _heading(shape: tuple[int, ...], dtype: np.dtype) -> bytes:
    return f"{shape}{dtype}".encode()


def walk(roots: Iterable[N], children: Callable[[N], Iterable[N]]) -> list[N]:
    """Return every node under `roots`, once, children first. Depth is not limited by the call stack."""
    order: list[N] = []
    seen: set[str] = set()
    stack: list[tuple[N | None, Any]] = [(None, iter(roots))]
    while stack:
        parent, pending = stack[-1]
        for node in pending:
            if node.key not in seen:
                seen.add(node.key)
                stack.append((node, iter(children(node))))
                break
        else:
            stack.pop()
            if parent is not None:
                order.append(parent)
    return order


def reach(roots: Iterable[Node]) -> list[Node]:
    """Return every node that comes into a fit with `roots`."""
    return walk(roots, attrgetter("links"))


def check_unique_names(nodes: Iterable[Node]) -> None:
    """Refuse two different nodes of one kind that share a name."""
    owners: dict[tuple[str, str], Node] = {}
    for node in nodes:
        unique_name = node.unique_name
        if unique_name is not None and owners.setdefault(unique_name, node) != node:
            kind, name = unique_name
            raise InputError(
                f"Two different {kind}s are named {name!r}: {owners[unique_name]!r} and {node!r}. "
                "Give each its own name, or use one object in both places."
            )


def check_replaced(roots: Sequence[Node], nodes: Sequence[Node]) -> None:
    """Refuse a root that uses a replaced node without anything that would take its place."""
    replaced = {node._replaces for node in nodes} - {None}
    if not replaced or replaced.isdisjoint(node.unique_name for node in nodes):
        return
    for under in (reach([root]) for root in roots):
        bypassed = replaced - {node._replaces for node in under}
        for node in under:
            if node.unique_name and node.unique_name in bypassed:
                raise InputError(
                    f"Two different {node.unique_name[0]}s are named {node.unique_name[1]!r}: {node!r}, "
                    f"which fails independently, and a member of a common-cause group. Build the system "
                    f"from the group, as in rb.parallel(*group), or give each its own name."
                )


def checked_name(name: object, owner: str) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(
            f"{owner}: the first argument must be a name, such as 'pump', not {name!r}."
        )
    return str(name)
