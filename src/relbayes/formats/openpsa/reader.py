"""`read_openpsa`, and the model that it returns."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path as FilePath
from typing import Any, Literal

from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import Quantity, with_meaning
from relbayes.core.graph.units import HOURS, TimeUnit
from relbayes.errors import InputError, listing, position, warn_of
from relbayes.formats.frequency_table import read_frequencies
from relbayes.formats.openpsa.alignments import mission_time_warnings, phases
from relbayes.formats.openpsa.document import Definition, Document
from relbayes.formats.openpsa.elements import BrokenFile
from relbayes.formats.openpsa.events import Events, PathContexts
from relbayes.formats.openpsa.expressions import PathContext, Reading
from relbayes.formats.openpsa.initiators import Frequencies
from relbayes.formats.openpsa.instructions import Walk
from relbayes.formats.openpsa.sequences import Sequences
from relbayes.formats.openpsa.units import Units
from relbayes.formats.plant_records import PlantRecords
from relbayes.signatures import checked
from relbayes.solvers.runtime.collector import paused
from relbayes.systems.gates import all_of, any_of, negation
from relbayes.systems.plant.names import Scope
from relbayes.systems.plant.outcomes import Outcome
from relbayes.systems.plant.paths import Path
from relbayes.systems.plant.totals import Named, only_top, total_of
from relbayes.systems.system import System
from relbayes.tables.columns.records import Data
from relbayes.tables.words.labelled import Labelled
from relbayes.tables.words.options import Notice


class OpenPSAModel(Node):
    """A model from Open-PSA files. Passing it to `fit` fits all of it.

    Attributes:
        gates: Every gate, as a system. A private one goes by its path, such as "FT69.TOP".
        tops: The gates that no other gate uses.
        sequences: The `Outcome` of each sequence, by name.
        end_states: The `Outcome` of each consequence and consequence group; without any, of each sequence.
        parameters: Every parameter, as a quantity.
        differences: The names that the files define differently, by kind, each with those files.
    """

    _keeps_arguments = False

    def __init__(
        self,
        contexts: PathContexts,
        frequencies: Any,
        alignment: str | bool | None,
        safe: Collection[str] | str,
        lacking: tuple[str, ...],
    ) -> None:
        reading, plain = contexts.reading, contexts[PathContext()]
        document = reading.document
        parameters = {
            each: _with_unit(reading, each, plain.expressions.parameter(each))
            for each in document.definitions["parameter"]
        }
        stated, table = read_frequencies(frequencies, reading.uncertainty)
        starts = Frequencies(contexts, stated)
        for event in document.definitions["event"]:
            if event not in starts.bare:
                plain[event]
        constrain = partial(
            _constrained,
            [_constraint(plain, each) for each in document.definitions["substitution"]],
        )
        walks, averaged = phases(contexts, alignment)
        input_warnings = mission_time_warnings(contexts) if averaged else ()
        phased = [contexts[walk.context] for walk in walks]
        gates = {
            gate: constrain(_over_phases(walks, [events[gate] for events in phased]))
            for gate in document.of_kind("event", "gate")
        }
        if input_warnings:
            gates = {
                name: each.replaced(input_warnings=(*each.input_warnings, *input_warnings))
                for name, each in gates.items()
            }
        sequences = Sequences(contexts, starts, walks, constrain)
        self.differences = _differences(document)
        self.hours, self.time_unit = reading.units.hours, reading.records.unit
        self.trees = len({each.element.home for each in document.definitions["event-tree"]})
        unknown = stated.keys() - {each.name for each in document.definitions["initiating-event"]}
        self.notes = (*reading.records.notes, *table.notes, *reading.units.notes, *averaged)
        if unknown:
            self.notes += (
                Notice(
                    f"The model has no initiating event {listing(sorted(unknown))}, so those "
                    "frequencies are not used."
                ),
            )
        self.notes += tuple(
            f"The files define {len(names)} {kind}{'s' if len(names) > 1 else ''} differently, and "
            f"each keeps its own: {listing(names, 100)}."
            for kind, names in self.differences.items()
            if kind != "gate" or "fault tree" not in self.differences
        )
        self.sources = (*document.sources, *table.sources)
        self._outcome_warnings = (*lacking, *input_warnings)
        # Whatever is taken from the model says where it came from.
        names = _names(gates)
        self.parameters: Mapping[str, Quantity] = Named(
            "parameter", {name: parameters[each] for each, name in _names(parameters).items()}
        )
        own = {name: gates[gate] for gate, name in names.items()}
        self.gates = Named("gate", {name: gate.with_origin(self) for name, gate in own.items()})
        self.tops = Named(
            "top gate",
            {name: self.gates[name] for gate, name in names.items() if gate not in plain.used},
        )
        # A sequence that starts another tree is counted at the end of that tree.
        self._paths = [
            p for p in sequences.paths if (p.initiator, p.sequence) not in sequences.continued
        ]
        self._safe = safe
        self._scope = Scope(
            sequences.paths,
            {name: [*events] for name, events in contexts.aliases.items()},
            [*sequences.routes],
            sequences.labels(),
        )
        ends = defaultdict(list)
        for path in sequences.paths:
            ends[path.sequence].append(path)
        self.sequences = self._outcomes("sequence", ends)
        self.end_states = self._outcomes("end state", sequences.consequences() or ends)
        self.key = digest("open-psa", list(self.links))
        if safe:
            self.total  # noqa: B018  It refuses an unknown name.

    def _outcomes(self, kind: str, paths: Mapping[str, Sequence[Path]]) -> Named[Outcome]:
        return Named(
            kind,
            {
                name: self._with_origin_and_warnings(Outcome(name, each, self._scope))
                for name, each in paths.items()
            },
        )

    def _with_origin_and_warnings(self, outcome: Outcome) -> Outcome:
        return outcome.with_origin(self).replaced(
            input_warnings=(*outcome.input_warnings, *self._outcome_warnings)
        )

    @cached_property
    def total(self) -> Outcome:
        """The `Outcome` of all the sequences of all the event trees, except those named as safe.

        Raises:
            InputError: The model has no event tree.
        """
        if not self._paths:
            raise InputError(
                "The model has no event tree, so it has no total. Use model.top or model.gates."
            )
        return self._with_origin_and_warnings(
            total_of(self._paths, self.sequences | self.end_states, self._safe, self._scope)
        )

    @property
    def links(self) -> Iterable[Node]:
        return (*self.tops.values(), *self.sequences.values())

    @property
    def top(self) -> System:
        """The one gate that no other gate uses, as a system.

        Raises:
            InputError: The model has several top gates, or none. Pick one from `gates`.
        """
        return only_top(self.tops)

    def __repr__(self) -> str:
        return "\n".join(
            [f"OpenPSAModel({len(self.gates)} gates, {len(self.sequences)} sequences)", *self.notes]
        )


def _with_unit(reading: Reading, parameter: Definition, value: Quantity) -> Quantity:
    """Return a parameter as users get it, marked with the unit that it was converted to."""
    power = reading.units.power(parameter.element) or value.meaning.power
    if not power or not (unit := reading.records.unit or (HOURS if reading.units.any else None)):
        return value
    return with_meaning(value, value.meaning.measured_in(unit, power))


def _names(nodes: Mapping[Definition, Node]) -> dict[Definition, str]:
    """Return each definition's name, with its file's added if it differs from an earlier namesake."""
    versions: dict[str, dict[Node, str]] = defaultdict(dict)
    names = {}
    for each, node in nodes.items():
        known = versions[each.name]
        if node not in known:
            known[node] = f"{each.name} [{each.element.home.stem}]" if known else each.name
        names[each] = known[node]
    return names


def _differences(document: Document) -> dict[str, dict[str, list[str]]]:
    found: dict[str, dict[str, list[str]]] = defaultdict(dict)
    for (_, name), versions in document.differing.items():
        first, files = versions[0], [each.element.home.name for each in versions]
        found[first.kind.replace("-", " ")][name] = files
        if first.kind == "gate" and first.element.scope:
            found["fault tree"][first.element.scope[0]] = files
    return dict(found)


def _constraint(events: Events, substitution: Definition) -> System:
    """Return a substitution as the constraint that its hypothesis implies its target."""
    parts = {part.tag: part for part in substitution.element.children()}
    if parts.keys() != {"hypothesis", "target"}:
        substitution.element.refuse(
            f"{substitution.name!r} is a substitution with a <source>, which is not supported: "
            "it rewrites cut sets, and has no exact probability."
        )
    hypothesis, target = (events.formula(parts[tag].only()) for tag in ("hypothesis", "target"))
    return any_of([negation(hypothesis), target])


def _constrained(rules: Sequence[System], system: System) -> System:
    return all_of([system, *rules]) if rules else system


def _over_phases(walks: Sequence[Walk], each: Sequence[System]) -> System:
    if len(set(each)) == 1:
        return each[0]
    return any_of([all_of([*walk.phase, system]) for walk, system in zip(walks, each, strict=True)])


@checked
def read_openpsa(
    *paths: str | os.PathLike[str],
    data: Data = None,
    uncertainty: bool = True,
    common_cause: bool = True,
    plant: object = None,
    frequencies: Data | Labelled | None = None,
    safe: Collection[str] | str = (),
    alignment: str | bool | None = None,
    histogram: Literal["weights", "values"] | None = None,
    skip_broken: bool = False,
) -> OpenPSAModel:
    """Read fault trees and event trees in the Open-PSA Model Exchange Format.

    Each deviate becomes a parameter. The mission time is not in the files: it is a metric's `t`.

    Args:
        paths: The files of one model. Each that holds an event tree may define a name in its own way.
        data: A component table, as for `relbayes update`. A row updates the parameter, basic event,
            common-cause group or initiating event that it names. Its prior is the table's, or else
            the model's deviate, or else the Jeffreys prior.
        uncertainty: False puts each deviate that no record updates at its mean.
        common_cause: False takes the members of the file's groups to be independent.
        plant: Where the table has records of several plants, the one that is modelled.
        frequencies: The initiating frequencies, in place of the files' own: a dict by name, or a table with
            the columns name and frequency, and optionally error_factor.
        safe: The sequences or consequences that the total leaves out.
        alignment: The alignment to average over, if there are several; one phase, as in "Normal.PumpA"; or
            False for none.
        histogram: "weights" reads a histogram as SCRAM does, and "values" as the specification does.
        skip_broken: Go on without a file that cannot be read. Each sequence and total then warns of it.

    Returns:
        The model, with its gates as systems and its sequences and end states as outcomes.

    Raises:
        InputError: A file cannot be read, is malformed, or uses what is not supported; or a row of `data`
            matches nothing in the model.
        UnknownNameError: `safe` or `alignment` names something that the model lacks.

    Example:
        >>> model = rb.read_openpsa(MODELS / "feedwater.xml", uncertainty=False)
        >>> model.gates["NoFeedwater"].single_points_of_failure()
        ['TankDrains']
    """
    if not paths:
        raise InputError("read_openpsa needs at least one file.")
    position(histogram, [None, "weights", "values"], "read_openpsa: a histogram cannot be read by")
    files = [FilePath(path) for path in paths]
    errors: dict[FilePath, BrokenFile] = {}

    def read(lacking: tuple[str, ...]) -> OpenPSAModel:
        # These die with the call, so the collector meets a large document once and not three times.
        document = Document(files)
        units = Units(document)
        records = _records(document, data, plant, units.unit)
        reading = Reading(document, records, units, uncertainty, histogram)
        contexts = PathContexts(reading, common_cause)
        return OpenPSAModel(contexts, frequencies, alignment, safe, lacking)

    while True:
        lacking = tuple(
            f"This leaves out {home.name}, which is broken: {error}"
            for home, error in errors.items()
        )
        try:
            with paused():
                model = read(lacking)
            break
        except BrokenFile as error:
            if not skip_broken or len(files) == 1:
                raise next(iter(errors.values()), error) from None
            errors[error.home] = error
            files.remove(error.home)
    warn_of(*lacking)
    if not model.gates and not model.sequences:
        raise InputError(
            f"{paths[0]}, line 1: the model has no gate and no sequence. Give all its files."
        )
    return model


def _records(document: Document, data: Data, plant: object, unit: TimeUnit) -> PlantRecords:
    spaces = {
        space: {each.name for each in document.definitions[space]}
        for space in ("parameter", "CCF-group", "initiating-event")
    }
    events = {each.name for each in document.of_kind("event", "basic-event") if each.group is None}
    names = Counter(name for each in (*spaces.values(), events) for name in each)
    ambiguous = {name for name, count in names.items() if count > 1}
    ambiguous |= {name for space, name in document.differing if space != "initiating-event"}
    return PlantRecords(data, plant, names, ambiguous, spaces["initiating-event"], unit)
