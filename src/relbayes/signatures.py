"""What users may call, and errors for wrong arguments that name the right ones."""

from __future__ import annotations

import dataclasses
import difflib
import functools
import inspect
import pkgutil
import re
from collections.abc import Callable, Sequence
from typing import Any, TypeGuard, TypeVar, cast

from relbayes.errors import ArgumentError

T = TypeVar("T", bound=Callable[..., Any])
M = TypeVar("M")

# What textbooks, datasheets and other tools call our arguments.
# The first that a function takes is suggested.
_OTHER_NAMES = {
    "shape": "beta k m alpha",
    "scale": "eta theta alpha lambda_ characteristic_life",
    "location": "gamma loc t0",
    "rate": "lambda_ lam lambd lambda_d lambda_du lambda_dd failure_rate fit mtbf mttf beta",
    "safe_rate": "lambda_s",
    "downtime": "mttr mrt mdt repair_time repair_rate mu",
    "interval": "t1 ti tau test_interval proof_test_interval",
    "coverage": "dc diagnostic_coverage",
    "test_coverage": "ptc proof_test_coverage",
    "beta_detected": "beta_d",
    "probability": "p q pfd",
    "error_factor": "ef",
    "mean": "mu",
    "sd": "sigma std",
    "exposure": "time hours",
    "t": "time mission mission_time",
    "seed": "random_seed random_state",
}
# The annotations of the arguments that take other libraries' distributions too.
_DISTRIBUTIONS = re.compile(r"\b(Distribution|DistributionLike|HasLife)\b")
_ATTRIBUTES = re.compile(r"^Attributes:\n((?: .*\n?)+)", re.MULTILINE)
_ENTRY = re.compile(r"^    (\w+):", re.MULTILINE)
# Remarks for the other names that also differ from ours in meaning.
_INVERSE = "It is 1 / that."
_REMARKS: dict[Any, str] = {
    **dict.fromkeys(["mtbf", "mttf", "repair_rate"], _INVERSE),
    ("mu", "downtime"): _INVERSE,
    **dict.fromkeys(
        ["lambda_du", "lambda_dd"],
        "It is all dangerous failures, lambda_du + lambda_dd, of which coverage is the detected share.",
    ),
}


def internal(member: M) -> M:
    """Mark a method, or all that a class declares, as an interface between modules and no promise to users.

    The member and its overrides are left out of the API reference and of tab completion.
    """
    cast(Any, member).__internal__ = True
    return member


def is_internal(kind: type, name: str) -> bool:
    """Return whether a class or one of its bases marks a member as `internal`."""
    for base in kind.__mro__:
        own = vars(base).get(name)
        inner = (getattr(own, way, None) for way in ("fget", "func", "__func__"))
        if any(inspect.isfunction(f) and hasattr(f, "__internal__") for f in (own, *inner)):
            return True
        if "__internal__" in vars(base) and name in {*vars(base), *inspect.get_annotations(base)}:
            return not name.startswith("__")
    return False


@functools.cache
def documented_attributes(kind: type) -> set[str]:
    """Return the names under "Attributes:" in the docstrings of a class and its bases, and its fields."""
    sections = (_ATTRIBUTES.search(inspect.cleandoc(base.__doc__ or "")) for base in kind.__mro__)
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    listed = {name for found in sections if found for name in _ENTRY.findall(found[1])}
    return listed | {field.name for field in fields if field.repr}


def is_offered(kind: type, name: str) -> bool:
    """Return whether tab completion shows a name: a public method or property, or a documented attribute."""
    if name.startswith("_"):
        return name.startswith("__")
    member = inspect.getattr_static(kind, name, None)
    if inspect.isroutine(member) or isinstance(member, (property, functools.cached_property)):
        return not is_internal(kind, name) or name in documented_attributes(kind)
    return name in documented_attributes(kind)


def implements(value: object, protocol: type[M]) -> TypeGuard[M]:
    """Return whether a value has a protocol's methods. It is far quicker than `isinstance`."""
    return issubclass(type(value), protocol)


def checked(thing: T) -> T:
    """Make a function, or a class's constructor and public methods, explain a wrong argument."""
    if not inspect.isclass(thing):
        return _wrapped(thing, lambda given: thing.__name__)
    for name, member in list(vars(thing).items()):
        if name == "__init__":
            setattr(thing, name, _wrapped(member, lambda given: type(given[0]).__name__))
        elif name.startswith("_") or is_internal(thing, name):
            continue
        elif isinstance(member, classmethod):
            setattr(thing, name, classmethod(checked(member.__func__)))
        elif inspect.isfunction(member):
            setattr(thing, name, checked(member))
    return thing


class Checked:
    """A base whose subclasses are all `checked`."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        checked(cls)

    def __dir__(self) -> list[str]:
        return [name for name in super().__dir__() if is_offered(type(self), name)]


def _wrapped(function: Any, owner: Callable[[Sequence[Any]], str]) -> Any:
    code = function.__code__
    names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    known, open_ended = frozenset(names), code.co_flags & inspect.CO_VARKEYWORDS
    unlimited = code.co_flags & inspect.CO_VARARGS
    annotations = function.__annotations__.items()
    taking = {n for n, kind in annotations if n != "return" and _DISTRIBUTIONS.search(str(kind))}

    @functools.wraps(function)
    def call(*given: Any, **named: Any) -> Any:
        if named and not open_ended and not known.issuperset(named):
            raise ArgumentError(
                _unknown_argument_message(owner(given), [n for n in named if n not in known], names)
            )
        if len(given) > code.co_argcount and not unlimited:
            raise ArgumentError(_too_many_arguments_message(owner(given), names, code.co_argcount))
        if taking:
            places = names[: code.co_argcount] + ("",) * len(given)
            given = tuple(
                _convert_foreign(x) if n in taking else x
                for n, x in zip(places, given, strict=False)
            )
            named = {n: _convert_foreign(x) if n in taking else x for n, x in named.items()}
        return function(*given, **named)

    return call


def _convert_foreign(value: Any) -> Any:
    """Return an argument with each SciPy, PreliZ or PyMC distribution in it converted to one of ours."""
    if type(value) in (list, tuple):
        return type(value)(map(_convert_foreign, value))
    if type(value) is dict:
        return {key: _convert_foreign(each) for key, each in value.items()}
    if not _is_foreign(cast(Any, type(value))):
        return value
    # The families import this module, so it cannot import them at the top.
    return pkgutil.resolve_name("relbayes.core.families.foreign:as_ours")(value)


@functools.cache
def _is_foreign(kind: type) -> bool:
    return any(
        base.__module__.startswith(("scipy.stats", "preliz", "pytensor")) for base in kind.__mro__
    )


def _offered(names: Sequence[str]) -> list[str]:
    return [name for name in names if name not in ("self", "cls") and not name.startswith("_")]


def _unknown_argument_message(owner: str, wrong: Sequence[str], names: Sequence[str]) -> str:
    offered, hints = _offered(names), []
    for name in wrong:
        word = name.casefold()
        meant = [own for own, others in _OTHER_NAMES.items() if word in others.split()]
        meant = [own for own in meant if own in offered] or difflib.get_close_matches(word, offered)
        if word == "beta" and "rate" in meant:
            meant = ["rate"]
        if meant:
            remark = _REMARKS.get(word) or _REMARKS.get((word, meant[0]), "")
            hints.append(f"For {name}, use {meant[0]}. {remark}".strip())
    takes = f"It takes {', '.join(offered) or 'none'}."
    return " ".join([f"{owner} has no argument {' or '.join(wrong)}.", *hints, takes])


def _too_many_arguments_message(owner: str, names: Sequence[str], positional: int) -> str:
    plain, by_name = _offered(names[:positional]), _offered(names[positional:])
    call = ", ".join([*plain, *(f"{name}=" for name in by_name)])
    return f"{owner} was given too many arguments without names. Call it as {owner}({call})."
