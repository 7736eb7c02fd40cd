"""Writing systems as an Open-PSA file, with each parameter's posterior as a deviate."""

from __future__ import annotations

import itertools
import os
import re
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from relbayes.core.distributions.applied import AppliedFormula
from relbayes.core.distributions.formulas import Spec
from relbayes.core.distributions.scaled import AcceleratedFormulas
from relbayes.core.distributions.truncation import Truncated
from relbayes.core.families.beta import Beta
from relbayes.core.families.covariates import ProportionalFormulas
from relbayes.core.families.exponential import ExponentialFormulas
from relbayes.core.families.gamma import Gamma
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.families.normal import Normal
from relbayes.core.families.uniform import Uniform
from relbayes.core.families.weibull import WeibullFormulas
from relbayes.core.graph.curve import TIME
from relbayes.core.graph.evaluation import steps
from relbayes.core.graph.nodes import Node, check_unique_names, reach, walk
from relbayes.core.graph.quantity import Apply, Quantity, Selection, as_plain, scaled, unaliased
from relbayes.core.graph.units import HOURS, UNKNOWN, YEARS, TimeUnit
from relbayes.errors import InputError, RelbayesWarning, listing
from relbayes.formats.openpsa.builtins import BuiltIn
from relbayes.formats.openpsa.reader import OpenPSAModel
from relbayes.formats.openpsa.tree_writer import TreeWriter
from relbayes.formats.openpsa.units import TIME_UNIT
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.summaries.display import printable
from relbayes.signatures import checked
from relbayes.systems.items.kinds import NonRepairable, Repairable, TimeDependent
from relbayes.systems.items.tested import Tested
from relbayes.systems.logic.conversion import unit_of_items
from relbayes.systems.logic.events import BasicEvent, Event
from relbayes.systems.plant.event_trees import EventTree
from relbayes.systems.plant.totals import Plant
from relbayes.systems.system import Combination, System
from relbayes.writing import replacing

_OPERATORS = {
    "add": "add",
    "subtract": "sub",
    "multiply": "mul",
    "divide": "div",
    "power": "pow",
    "exp": "exp",
    "log": "log",
}


@checked
def write_openpsa(
    path: str | os.PathLike[str],
    posterior: Posterior,
    systems: System | Mapping[str, System] | EventTree | Plant | OpenPSAModel,
    *,
    overwrite: bool = False,
) -> tuple[str, ...]:
    """Write fault trees or event trees in the Open-PSA format, and return what was lost in doing so.

    A posterior that is a gamma, beta or lognormal is written exactly, and any other as a fitted one.
    The data are not written, and deviates are independent. The file's head repeats the losses.

    Args:
        path: The file.
        posterior: A fit that holds the systems' parameters.
        systems: One system, or a dict from a top gate's name to a system; or an `EventTree`, a `Plant`,
            or a model that was read.
        overwrite: Whether it may replace an input, or a table or a workbook that relbayes did not write.

    Returns:
        A sentence for each loss or limitation of the written file.

    Raises:
        InputError: The format cannot state a part of the model, such as a dynamic gate or a life that is
            neither exponential nor Weibull; or the file cannot be written.

    Example:
        >>> pump = rb.NonRepairable("pump", rate=rb.FailureRate("rate", failures=3, exposure=61_000))
        >>> rb.write_openpsa("pump.xml", rb.fit(pump, seed=1), pump)
        ('Priors and data are not written, only posteriors.',)
    """
    from lxml import etree

    tops: Any = {"top": systems} if isinstance(systems, System) else systems
    trees = None
    if isinstance(systems, (EventTree, Plant, OpenPSAModel)):
        trees = TreeWriter(systems)
        tops = systems.tops if isinstance(systems, OpenPSAModel) and not trees.paths else {}
    if (
        not isinstance(posterior, Posterior)
        or not isinstance(tops, Mapping)
        or not (tops or (trees and trees.paths))
        or not all(isinstance(top, System) for top in tops.values())
    ):
        raise InputError(
            "write_openpsa takes a path, a posterior, and a system, a dict of named systems, or event trees."
        )
    writer = _Writer(posterior)
    root = writer.model(tops, trees.events if trees else ())
    lost = trees.write(writer, root) if trees and trees.paths else ()
    losses = (*writer.losses(), *lost)
    if writer.unit.base:
        root.insert(0, writer.attribute(TIME_UNIT, writer.unit.base.name))
    root.insert(0, writer.make("label", printable(" ".join(losses))))
    read = [
        source
        for node in reach([systems] if isinstance(systems, Node) else tops.values())
        for source in node.sources
    ]
    with replacing(Path(path), overwrite, [*read, *posterior.joint.sources]) as scratch:
        scratch.write_bytes(
            etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)
        )
    return losses


def _as_weibull(spec: Spec, args: Sequence[Quantity]) -> tuple[Quantity | None, Quantity] | None:
    """Return a life's Weibull shape and scale, or (None, rate) if it is exponential, or else None.

    Any stress or share of the hazard is folded into the scale or the rate.
    """
    if spec.formulas in (ExponentialFormulas, WeibullFormulas):
        return (None, args[0]) if spec.formulas is ExponentialFormulas else (args[0], args[1])
    if spec.formulas not in (AcceleratedFormulas, ProportionalFormulas):
        return None
    if (inner := _as_weibull(spec.parts[0], args[:-1])) is None:
        return None
    (shape, size), factor = inner, args[-1]
    if spec.formulas is AcceleratedFormulas:
        return shape, size / factor if shape is None else size * factor
    return shape, size * factor if shape is None else size / factor ** (1 / shape)


class _Writer:
    def __init__(self, posterior: Posterior) -> None:
        from lxml.builder import E

        self.make, self._posterior = E, posterior
        self._data = E("model-data")
        self._names: dict[Any, str] = {}
        self._taken: set[str] = set()
        self._renamed: list[str] = []
        self._fitted: list[str] = []
        self._derived: list[str] = []
        self._chained: list[str] = []
        self._warnings: list[str] = []
        self.unit: TimeUnit = UNKNOWN
        self.unread: dict[str, list[str]] = defaultdict(list)
        """The names that SCRAM would refuse, by the reason."""

    def losses(self) -> tuple[str, ...]:
        found = {
            f"The posteriors of {listing(self._fitted)} are replaced by fitted deviates.": self._fitted,
            f"Correlations between {listing(self._chained)} are lost.": self._chained[1:],
            (
                f"{listing(self._derived)} no longer depend on the parameters that they came from."
            ): self._derived,
            (
                f"The names {listing(self._renamed)} were changed to suit the format; labels keep them."
            ): self._renamed,
            (
                f"Times are in {self.unit.text()}. Only relbayes reads the attribute that says so, so "
                "give other tools the mission time in that unit."
            ): self.unit.base not in (None, HOURS.base),
            **{
                f"SCRAM will not read this file: {what} ({listing(dict.fromkeys(names))}).": True
                for what, names in self.unread.items()
            },
        }
        return (
            "Priors and data are not written, only posteriors.",
            *(t for t, any_ in found.items() if any_),
            *dict.fromkeys(self._warnings),
        )

    def define(self, kind: str, key: Any, wanted: str, *body: Any) -> Any:
        """Return a definition, under a unique name that the format allows and that is close to `wanted`."""
        plain = re.sub(r"^(?![A-Za-z_])", "_", re.sub(r"\W+", "_", wanted, flags=re.ASCII))
        name, copy = plain, 1
        while name in self._taken:
            name, copy = f"{plain}_{copy + 1}", copy + 1
        self._taken.add(name)
        self._names[key] = name
        if name != wanted:
            self._renamed.append(wanted)
        return self.make(
            f"define-{kind}",
            *([self.make("label", printable(wanted))] if name != wanted else []),
            *body,
            name=name,
        )

    def attribute(self, name: str, value: str) -> Any:
        return self.make("attributes", self.make("attribute", name=name, value=value))

    def unused(self, stem: str) -> str:
        return next(
            name
            for i in itertools.count(len(self._taken))
            if (name := f"{stem}{i}") not in self._taken
        )

    def reference(self, part: Event) -> Any:
        if item := part.as_item():
            return self.make("basic-event", name=self._names[item.as_given])
        return self.make("gate", name=self._names[part])

    def frequency(self, wanted: str, value: Quantity, per: TimeUnit) -> str:
        """Define a parameter for a frequency, in a unit that the format has, and return its name."""
        unit = HOURS if per.base == HOURS.base else YEARS
        value = scaled(value, 1 / per.factor_to(unit))
        defined = self.define("parameter", (wanted, value), wanted, self.value(value))
        if per.converts_to(unit):
            defined.set("unit", f"{unit.text()}-1")
        self._data.append(defined)
        return defined.get("name")

    def model(self, tops: Mapping[str, Event], others: Sequence[Event]) -> Any:
        make, parts = self.make, walk([*tops.values(), *others], lambda system: system.inputs)
        check_unique_names(parts)
        tree = make("define-fault-tree", name="model")

        reference = self.reference
        given = (part.as_given.as_item() for part in parts)
        items = dict.fromkeys(filter(None, given))
        self.unit = unit_of_items(items).settled
        for item in items:
            self._data.append(self.define("basic-event", item, item.name, self._item(item)))
        for part in parts:
            part.require_static("write_openpsa")
        for number, gate in enumerate((part for part in parts if isinstance(part, Combination)), 1):
            inputs, least = list(gate.inputs), gate.least
            if gate.kind == "vote" and least in (1, len(inputs)):
                inputs, tag = list(dict.fromkeys(inputs)), "or" if least == 1 else "and"
            else:
                tag = "atleast" if gate.kind == "vote" else gate.kind
            # SCRAM refuses one argument twice, so a repeat goes through a gate of its own.
            arguments = []
            for index, each in enumerate(inputs):
                if each in inputs[:index]:
                    tree.append(
                        self.define("gate", (gate, index), f"G{number}_{index}", reference(each))
                    )
                arguments.append(
                    make("gate", name=self._names[gate, index])
                    if each in inputs[:index]
                    else reference(each)
                )
            if gate.kind == "vote" and not 0 < least <= len(gate.inputs):
                self._data.append(
                    self.define(
                        "house-event",
                        (gate, "house"),
                        f"H{number}",
                        make("constant", value=str(least <= 0).lower()),
                    )
                )
                body = make("house-event", name=self._names[gate, "house"])
            elif len(arguments) == 1 and tag != "not":
                body = arguments[0]
            else:
                body = make(tag, *arguments, **({"min": str(least)} if tag == "atleast" else {}))
            tree.append(self.define("gate", gate, f"G{number}", body))
        for name, top in tops.items():
            tree.append(self.define("gate", ("top", name), str(name), reference(top)))
        return make("opsa-mef", tree, self._data)

    def _item(self, item: BasicEvent) -> Any:
        make, life, factor = self.make, item.lifetime, item.time_unit.factor_to(self.unit)
        mission = make("system-mission-time")

        def rate(value: Quantity) -> Any:
            return self.value(scaled(value, 1 / factor))

        if item.chance is not None:
            return self.value(item.chance)
        if isinstance(item, TimeDependent):
            return self._in_own_time(self.value(item.curve.body), factor)
        if isinstance(item, Repairable):
            return make("GLM", self._number(0), rate(item.rate), rate(1 / item.downtime), mission)
        if isinstance(item, Tested) and item.plain and len(item.schedules) == 1 and life:
            first, interval = item.schedules[0]
            return make(
                "periodic-test",
                rate(life.args[0]),
                *([] if item.repair_rate is None else [rate(item.repair_rate)]),
                self._number(interval * factor),
                self._number(first * factor),
                mission,
            )
        if isinstance(item, NonRepairable) and life:
            life.require_settled()
            if found := _as_weibull(life.spec, [*map(as_plain, life.args)]):
                shape, size = found
                if shape is None:
                    return make("exponential", rate(size), mission)
                scale = self.value(scaled(size, factor))
                return make("Weibull", scale, self.value(shape), self._number(0), mission)
        raise InputError(
            f"write_openpsa cannot write {item!r}: the format has no such kind of item or life. "
            "Use OnDemand with its unavailability(t)."
        )

    def _in_own_time(self, expression: Any, factor: float) -> Any:
        """Return an expression whose unit is `factor` of the file's, with the mission time converted."""
        for time in [*expression.iterdescendants("system-mission-time")] if factor != 1 else ():
            own = self.make("mul", self.make(time.tag), self._number(1 / factor))
            time.getparent().replace(time, own)
        return expression

    def _number(self, value: float) -> Any:
        return self.make("float", value=repr(float(value)))

    def value(self, quantity: Quantity) -> Any:
        plain = unaliased(quantity)
        if plain.dimensions:
            raise InputError(
                f"write_openpsa: {quantity.label!r} has dimensions. Pick one value with .sel()."
            )
        if not plain.uncertain:
            return self._number(float(plain))
        if plain.operation in _OPERATORS:
            return self.make(_OPERATORS[plain.operation], *map(self.value, plain.args))
        if TIME in steps([plain]):
            return self._of_time(plain)
        if plain not in self._names:
            if isinstance(plain, Apply) and not isinstance(plain, Selection):
                self._derived.append(quantity.label)
            self._data.append(
                self.define("parameter", plain, quantity.label, self._deviate(quantity))
            )
        return self.make("parameter", name=self._names[plain])

    def _of_time(self, quantity: Quantity) -> Any:
        if not isinstance(quantity, Apply):
            return self.make("system-mission-time")
        if isinstance(quantity, BuiltIn):
            return self.make(quantity.tag, *map(self.value, quantity.written))
        args = [self.value(arg) for arg in quantity.args]
        failing = (
            isinstance(quantity, AppliedFormula)
            and quantity.method == "cdf"
            and quantity.spec.formulas
        )
        if failing is WeibullFormulas:
            return self.make("Weibull", args[1], args[0], self._number(0), args[2])
        tags = {"maximum": "max", "minimum": "min", "negative": "neg"}
        tag = (
            "exponential" if failing is ExponentialFormulas else tags.get(quantity.operation or "")
        )
        if tag is None:
            raise InputError(
                f"write_openpsa cannot write {quantity.label!r} as a function of time."
            )
        return self.make(tag, *args)

    def _deviate(self, quantity: Quantity) -> Any:
        estimate = self._posterior[quantity]
        self._warnings += estimate.inherited
        if estimate.sample.chained:
            self._chained.append(quantity.label)
        exact = estimate.exact
        # A reader cuts a probability's deviate to its range again.
        if type(exact) is Truncated and exact.bounds == (0, 1) and float(exact.log_mass) > -1e-3:
            exact = exact.whole
        tags = {
            Gamma: "gamma",
            Beta: "beta",
            LogNormal: "lognormal",
            Normal: "normal",
            Uniform: "uniform",
        }
        if exact is None or type(exact) not in tags:
            self._fitted.append(quantity.label)
            ordered = estimate.sample.ordered
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", RelbayesWarning)
                # These families keep the mean, which is what a point calculation will use.
                non_negative = Beta if quantity.bounds[1] <= 1 else Gamma
                exact = estimate.as_prior(Normal if ordered[0] < 0 else non_negative)
            self._warnings += [str(warning.message).split(" Try")[0] for warning in caught]
        first, second = map(float, exact.args)
        # SCRAM takes the upper end of a beta deviate to be 1 / P(X < 0.99).
        if isinstance(exact, Beta) and special.betainc(first, second, 0.99) < 1:
            self.unread["it judges that a beta deviate's range passes 1"].append(quantity.label)
        second = np.reciprocal(second) if isinstance(exact, Gamma) else second
        return self.make(f"{tags[type(exact)]}-deviate", self._number(first), self._number(second))
