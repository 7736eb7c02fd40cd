"""Writing a closed-form posterior into a stored fit, and reading it back."""

from __future__ import annotations

import importlib
import json
import pkgutil
from functools import cache
from typing import Any

from relbayes.core import distributions, families
from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.inference.summaries.closed import ClosedForm


def stored(form: ClosedForm | None) -> dict[str, Any] | None:
    """Return a closed form as JSON, or None if something that defines it cannot be written so."""
    if form is None:
        return None
    try:
        return json.loads(json.dumps({"law": _written(form.spec), "values": form.values}))
    except TypeError:
        return None


def restored(entry: dict[str, Any] | None) -> ClosedForm | None:
    """Return a stored closed form. For a family outside the core it is None, and the stored draws serve."""
    try:
        return ClosedForm(_read(entry["law"]), tuple(entry["values"])) if entry else None
    except KeyError:
        return None


def _written(spec: Spec) -> list[Any]:
    return [spec.formulas.stored_name(), spec.own, [*map(_written, spec.parts)], spec.options]


def _read(entry: list[Any]) -> Spec:
    name, own, parts, options = entry
    return Spec(_core_formulas()[name], own, tuple(map(_read, parts)), _frozen(options))


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


@cache
def _core_formulas() -> dict[str, type[Formulas]]:
    """Return the classes by their stored names. A file can pick from these, and can name nothing else."""
    modules = [
        importlib.import_module(f"{package.__name__}.{module.name}")
        for package in (distributions, families)
        for module in pkgutil.iter_modules(package.__path__)
    ]
    return {
        each.stored_name(): each
        for module in modules
        for each in vars(module).values()
        if isinstance(each, type) and issubclass(each, Formulas)
    }
