"""A predictor's formula, parsed and checked before any record is read."""

from __future__ import annotations

import itertools
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import numpy as np

from relbayes.components.stress import (
    Arrhenius,
    CoffinManson,
    Eyring,
    InversePower,
    Stress,
    as_stresses,
)
from relbayes.errors import InputError, suggestion
from relbayes.tables.columns.records import Data

RELATIONSHIPS: dict[str, type[Stress]] = {
    "arrhenius": Arrhenius,
    "eyring": Eyring,
    "inverse_power": InversePower,
    "coffin_manson": CoffinManson,
}
_ARITHMETIC = {
    name: getattr(np, name)
    for name in (
        "log",
        "log2",
        "log10",
        "log1p",
        "exp",
        "sqrt",
        "abs",
        "minimum",
        "maximum",
        "sin",
        "cos",
    )
}
NAMESPACE = {**_ARITHMETIC, "np": SimpleNamespace(**_ARITHMETIC)}
"""The functions that a formula can call besides those of `formulae`. It cannot reach the caller's names."""
_CATEGORIES = ("C", "T", "S")
_TRANSFORMS = ("I", "Treatment", "Sum", "center", "scale", "poly", "bs", "cr", "cc")
_FUNCTIONS = [*_ARITHMETIC, *_CATEGORIES, *_TRANSFORMS, *RELATIONSHIPS]
_FUNCTION_HINTS = {
    **dict.fromkeys(["factor", "as.factor"], "For a category, write C()."),
    **dict.fromkeys(["ns", "s"], "For a natural spline, write cr()."),
    "offset": "A time observed is the argument exposure. Any other term can have its coefficient in priors.",
}
_EXAMPLE = "'age + maker + (1|site)'"


@dataclass
class Formula:
    """The terms of one predictor. `common` and `grouped` hold term objects of the library `formulae`."""

    stresses: dict[str, Stress] = field(default_factory=dict)
    common: list[Any] = field(default_factory=list)
    grouped: list[Any] = field(default_factory=list)
    text: str = ""
    relationships: list[Any] = field(default_factory=list)
    """The terms such as arrhenius(celsius), which have become `stresses`."""

    def _components(self) -> Iterator[tuple[Any, bool]]:
        """Yield each part of each term, and whether it is a grouping."""
        for term in (*self.common, *(each.expr for each in self.grouped)):
            yield from ((part, False) for part in getattr(term, "components", ()))
        for term in self.grouped:
            yield from ((part, True) for part in term.factor.components)

    @property
    def columns(self) -> list[str]:
        """The names of the columns that the formula uses, in order."""
        own = (name for part, _ in self._components() for name in columns_of(part))
        return list(dict.fromkeys([*self.stresses, *own]))

    def only_labels(self, column: str) -> bool:
        """Return whether a column is never used as a number."""
        return column not in self.stresses and all(
            grouping or function_of(part) in _CATEGORIES
            for part, grouping in self._components()
            if column in columns_of(part)
        )

    def __bool__(self) -> bool:
        return bool(self.stresses or self.common or self.grouped)


def columns_to_read(*formulas: Formula) -> dict[str, str]:
    """Return the columns of some formulas for `gather`, under keys that no other argument has."""
    return {f"stress {name}": name for formula in formulas for name in formula.columns}


def function_of(part: Any) -> str | None:
    """Return the name of the function that a part of a term calls, or None for a plain column."""
    return getattr(getattr(part, "call", None), "callee", None)


def _inside(node: Any) -> Iterator[Any]:
    """Yield a node of a call, and every argument nested in it."""
    yield node
    for each in (*getattr(node, "args", ()), *getattr(node, "kwargs", {}).values()):
        yield from _inside(each)


def columns_of(part: Any) -> list[str]:
    """Return the names of the columns that a part of a term uses."""
    if not hasattr(part, "call"):
        return [part.name]
    names = [node.name for node in _inside(part.call) if hasattr(node, "name")]
    return [name for name in names if name not in ("Treatment", "Sum")]


def read_formula(
    owner: str, text: Any, data: Data, stress: Any = None, word: str = "formula"
) -> Formula:
    """Return the terms of a formula, which may be None, together with those of `stress`."""
    if isinstance(text, Formula):
        return text
    found = Formula(as_stresses(owner, stress, data))
    if text is None:
        return found
    where = f"{owner}: {word}"
    if not isinstance(text, str) or not text.strip():
        raise InputError(f"{where} must be text such as {_EXAMPLE}, not {text!r}.")
    if data is None:
        raise InputError(f"{where} names columns, so pass data=, such as a dict of lists.")
    parsed, found.text = _parsed(where, text), text
    found.grouped = parsed.group_terms
    found.common = [term for term in parsed.common_terms if hasattr(term, "components")]
    if len(found.common) == len(parsed.common_terms):
        raise InputError(
            f"{where}: the model always has a baseline, so leave out '0 +' and '- 1'. at() gives each level. "
            "A group term needs brackets of its own, as in 'age + (1|site)'."
        )
    if _has_bare_power(text):
        raise InputError(f"{where}: a power of a number is written I(age ** 2).")
    for part, grouping in found._components():
        _check(where, part, grouping)
    for term in [each for each in found.common if len(each.components) == 1]:
        if function_of(term.components[0]) in RELATIONSHIPS:
            found.common = [each for each in found.common if each is not term]
            column, relationship = _relationship(where, term.components[0].call)
            if column in found.stresses:
                raise InputError(f"{where}: {column!r} has two relationships. Keep one.")
            found.stresses[column] = relationship
            found.relationships.append(term)
    return found


def _has_bare_power(text: str) -> bool:
    """Return whether ** follows a single term outside any call, where it would not mean a power."""
    text, count = re.sub("`[^`]*`", "x", text), 1
    while count:
        text, count = re.subn(r"[\w.]+\([^()]*\)", "x", re.sub(r"(?<![\w.])\([^()]*\)", "[]", text))
    return bool(re.search(r"\w\s*\*\*", text))


def formula_of(
    covariates: Sequence[str], groups: Sequence[Sequence[str]], stresses: Mapping[str, Stress]
) -> Formula:
    """Return the formula with these columns as plain terms and as groupings. No name is read as code."""
    if odd := [
        name for name in (*covariates, *itertools.chain(*groups)) if "`" in name or not name
    ]:
        raise InputError(f"A covariate or a group cannot be named {odd[0]!r}. Rename the column.")
    terms = [f"`{name}`" for name in covariates]
    terms += [f"(1|{':'.join(f'`{name}`' for name in group)})" for group in groups]
    return read_formula("The options", " + ".join(terms) or None, {}, stresses)


def _parsed(where: str, text: str) -> Any:
    from formulae import model_description

    text = text.strip().removeprefix("~")
    if "~" in re.sub("`[^`]*`", "", text):
        raise InputError(
            f"{where} is only the right-hand side, such as {_EXAMPLE}. The records have their own arguments."
        )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            return model_description(text)
    except Exception as error:  # The library raises many kinds, of its own and of Python's.
        raise InputError(
            f"{where} {text!r} cannot be read: {str(error).rstrip('.')}. Write it like {_EXAMPLE}, with a "
            "name that has spaces in backticks."
        ) from None


def _check(where: str, part: Any, grouping: bool) -> None:
    if grouping and hasattr(part, "call") and function_of(part) != "C":
        raise InputError(f"{where}: a grouping after '|' must be a column, not {part.name}.")
    if not isinstance(part.name, str) or not columns_of(part):
        raise InputError(f"{where}: the term {part.name} uses no column.")
    for node in _inside(getattr(part, "call", None)):
        name = getattr(node, "callee", None)
        if name and name not in _FUNCTIONS and name.removeprefix("np.") not in _ARITHMETIC:
            hint = _FUNCTION_HINTS.get(name) or suggestion(name, _FUNCTIONS)
            raise InputError(
                f"{where} has no function {name!r}. {hint} For anything else, add a "
                "column to the table."
            )


def _relationship(where: str, call: Any) -> tuple[str, Stress]:
    options: Mapping[str, Any] = {
        key: getattr(each, "value", None) for key, each in call.kwargs.items()
    }
    plain = len(call.args) == 1 and hasattr(call.args[0], "name")
    if not plain or None in options.values():
        raise InputError(
            f"{where}: {call.callee} takes one column, and options such as unit='kelvin', not {call}."
        )
    return call.args[0].name, RELATIONSHIPS[call.callee](**options)  # type: ignore[arg-type]
