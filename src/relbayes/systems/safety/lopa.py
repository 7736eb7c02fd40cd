"""A layer-of-protection analysis, and its assessment from a fit."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import OPEN_PROBABILITY
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.meaning import SEVERITY, Meaning
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import Alias, Constant, Quantity, QuantityArray
from relbayes.core.graph.units import YEARS
from relbayes.errors import InputError, listing, position, quiet
from relbayes.inference.posterior.findings import Claim, Headline, Lead, Review, noted
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.summaries import display
from relbayes.inference.summaries.level import Level
from relbayes.inference.summaries.phrases import chance
from relbayes.signatures import Checked, internal
from relbayes.systems.safety.functions import SafetyFunction
from relbayes.systems.safety.layers import NEEDED, YEARLY, Scenario
from relbayes.systems.safety.protection import Method
from relbayes.systems.safety.verdicts import Verdict

if TYPE_CHECKING:
    import pandas as pd

# Products of powers of ten must not miss a limit by rounding.
_SLACK = 1 + 1e-9
_BEYOND = 5


class LOPA(Node):
    """A layer-of-protection analysis of some scenarios. Pass it to `fit`, and then call `assess`.

    Args:
        scenarios: One or more `Scenario`. `lopa[name]` gives one again.

    Example:
        >>> loop = rb.FailureRate("loop", rb.LogNormal(mean=0.1, error_factor=3))
        >>> cause = rb.InitiatingCause("loop fails", loop, layers={"relief": 0.01})
        >>> lopa = rb.LOPA(rb.Scenario("rupture", cause, tolerable=1e-5))
        >>> lopa.assess(rb.fit(lopa, seed=1)).scenarios["SIL"].tolist()
        ['SIL 2']
    """

    _keeps_arguments = False

    def __init__(self, *scenarios: Scenario) -> None:
        if (
            not scenarios
            or not all(isinstance(each, Scenario) for each in scenarios)
            or len({each.name for each in scenarios}) < len(scenarios)
        ):
            raise InputError("LOPA takes one or more rb.Scenario, each with its own name.")
        self.scenarios, self.time_unit = scenarios, YEARS
        self.others: tuple[SafetyFunction, ...] = ()
        """The safety functions in the workbook that have a target of their own, and are not layers."""
        self.sources_of: Mapping[str, str] = {}
        self.key = digest("lopa", scenarios)

    @property
    def links(self) -> Iterable[Node]:
        return (*self.scenarios, *self.others)

    def __getitem__(self, name: str) -> Scenario:
        """Return the scenario of this name.

        Raises:
            UnknownNameError: There is no such scenario.
        """
        return self.scenarios[
            position(name, [each.name for each in self.scenarios], "There is no scenario")
        ]

    __iter__ = None

    def _along(self, values: Iterable[Quantity], label: str, meaning: Meaning) -> Quantity:
        found = stack([*values], Dimension("scenario", tuple(each.name for each in self.scenarios)))
        return Alias(found, label=label, linked=[self]).replaced(meaning=meaning)

    def mitigated_frequency(self) -> QuantityArray:
        """Return each scenario's frequency per year, along the dimension `scenario`."""
        return self._along(
            (each.mitigated_frequency() for each in self.scenarios), "mitigated frequency", YEARLY
        )

    def required_rrf(self) -> QuantityArray:
        """Return each scenario's `Scenario.required_rrf`, along the dimension `scenario`."""
        return self._along((each.required_rrf() for each in self.scenarios), "required RRF", NEEDED)

    def required_sil(self) -> QuantityArray:
        """Return the SIL of each scenario's required RRF, along the dimension `scenario`.

        It is 0 below an RRF of 10, and 5 beyond SIL 4.
        """
        needed = self.required_rrf() * _SLACK
        levels = sum((needed >= 10.0**sil for sil in range(1, _BEYOND + 1)), Constant(0))
        return Alias(levels, label="required SIL").replaced(meaning=SEVERITY)

    def assess(
        self, posterior: Posterior, *, confidence: float = 0.9, method: Method = "iec61508"
    ) -> Assessment:
        """Judge each scenario, and verify each safety function against the target that the scenarios set.

        Args:
            posterior: A fit of this analysis.
            confidence: The probability with which a scenario must be tolerable, and a target suffice and be
                met.
            method: The method for the verdicts on the functions, as in `SafetyFunction.verdict`.

        Returns:
            An assessment with the DataFrames `scenarios`, `drivers` and `worksheet`, and the dict
                `verdicts`. Pass it to `write_report` as a result.
        """
        if not isinstance(posterior, Posterior):
            raise InputError("assess() takes a posterior, from rb.fit(lopa).")
        return Assessment(
            self, posterior, as_number(confidence, "confidence", OPEN_PROBABILITY), method
        )

    def __repr__(self) -> str:
        return "\n".join([f"LOPA({listing(each.name for each in self.scenarios)})", *self.notes])


def _rounded_up(rrf: float) -> float:
    """Return a target to two digits, never below what is needed."""
    if not 0 < rrf < math.inf:
        return rrf
    step = 10.0 ** (math.floor(math.log10(rrf)) - 1)
    return float(f"{step * math.ceil(rrf / _SLACK / step):.2g}")


def _sil_of(rrf: float) -> str:
    if rrf <= 1:
        return "none needed"
    sil = sum(rrf >= 10.0**each for each in range(1, _BEYOND + 1))
    return {0: "below SIL 1", _BEYOND: "beyond SIL 4"}.get(sil, f"SIL {sil}")


class Assessment(Checked):
    """The result of `LOPA.assess`. In its tables, a column with "lower" and "upper" beside it is a median."""

    def __init__(self, lopa: LOPA, posterior: Posterior, confidence: float, method: Method) -> None:
        self.lopa, self.confidence = lopa, confidence
        self._posterior, self._method = posterior, method
        self._known: dict[Quantity, np.ndarray] = {}
        self._warnings: list[str] = []

    def _draws(self, quantity: Quantity) -> np.ndarray:
        if quantity not in self._known:
            with quiet():  # The results have the warnings.
                self._known[quantity] = self._posterior[quantity].sample.values
        return self._known[quantity]

    def _figure(self, name: str, quantity: Quantity) -> dict[str, float]:
        lower, median, upper = np.quantile(
            self._draws(quantity), self._posterior.joint.level.quantiles, method="inverted_cdf"
        )
        return {name: median, f"{name} lower": lower, f"{name} upper": upper}

    def _rrf_to_specify(self, rrf: Quantity) -> float:
        return _rounded_up(
            float(np.quantile(self._draws(rrf), self.confidence, method="inverted_cdf"))
        )

    @cached_property
    def scenarios(self) -> pd.DataFrame:
        """A table of each scenario's frequency per year, and of the risk reduction that it needs.

        Returns:
            A DataFrame indexed by `scenario`, the least likely to be tolerable first. Its columns are
                "tolerable", "frequency", "probability tolerable", "required RRF", "RRF to specify" and
                "SIL", with bounds such as "frequency lower" beside the two medians.
        """
        rows = {}
        for each in self.lopa.scenarios:
            frequency, needed = (
                each.mitigated_frequency(),
                self._rrf_to_specify(each.required_rrf()),
            )
            rows[each.name] = {
                "tolerable": each.tolerable,
                **self._figure("frequency", frequency),
                "probability tolerable": float(
                    np.mean(self._draws(frequency) <= each.tolerable * _SLACK)
                ),
                **self._figure("required RRF", each.required_rrf()),
                "RRF to specify": needed if needed > 1 else math.nan,
                "SIL": _sil_of(needed),
            }
        return _table(rows, "scenario").sort_values("probability tolerable", kind="stable")

    @cached_property
    def drivers(self) -> pd.DataFrame:
        """A table of each scenario's main cause, and of the factor that explains most of its uncertainty.

        The uncertainty is measured as the variance of the log frequency.

        Returns:
            A DataFrame indexed by `scenario`, with the columns "main cause", "share of the mean (%)", "most
                uncertain factor" and "share of the spread (%)".
        """
        rows = {}
        for each in self.lopa.scenarios:
            means = {
                cause.name: self._draws(cause.mitigated_frequency()).mean() for cause in each.causes
            }
            logs, shares = _logs(self._draws(each.mitigated_frequency())), {"": math.nan}
            factors = {
                factor.name: _logs(self._draws(factor.value))
                for cause in each.causes
                for factor in cause.factors()
            }
            if np.ptp(logs) > 1e-9:
                shares = {
                    name: np.corrcoef(logs, own)[0, 1] ** 2
                    for name, own in factors.items()
                    if np.ptp(own) > 1e-9
                }
            cause, widest = (max(sorted(own), key=own.__getitem__) for own in (means, shares))
            rows[each.name] = {
                "main cause": cause,
                "share of the mean (%)": round(100 * means[cause] / (sum(means.values()) or 1)),
                "most uncertain factor": widest,
                "share of the spread (%)": np.round(100 * shares[widest]),
            }
        return _table(rows, "scenario").loc[self.scenarios.index]

    @cached_property
    def worksheet(self) -> pd.DataFrame:
        """A table of every factor of every cause.

        The means of a cause's factors multiply to the mean of its frequency.

        Returns:
            A DataFrame indexed by `scenario`, with a row for each factor and one for each cause's
                frequency. Its columns are "cause", "kind", "name", "mean", "median" with its bounds, and
                "source" if any is stated.
        """
        import pandas as pd

        rows = []
        for each in self.lopa.scenarios:
            for cause in each.causes:
                for kind, name, value in (
                    *cause.factors(),
                    ("frequency", "", cause.mitigated_frequency()),
                ):
                    row: dict[str, object] = {
                        "scenario": each.name,
                        "cause": cause.name,
                        "kind": kind,
                        "name": "" if name == cause.name else name,
                    }
                    row |= {
                        "mean": float(self._draws(value).mean()),
                        **self._figure("median", value),
                    }
                    rows.append(row | {"source": self.lopa.sources_of.get(name, "")})
        table = pd.DataFrame(rows).set_index("scenario")
        return display.with_intervals(
            table if table["source"].any() else table.drop(columns="source")
        )

    @cached_property
    def verdicts(self) -> dict[str, Verdict]:
        """Each safety function's `Verdict` by name, against the highest RRF that a scenario needs of it.

        A function's own target holds if it is stricter.
        """
        needs: dict[SafetyFunction, float] = dict.fromkeys(self.lopa.others, 0.0)
        for each in self.lopa.scenarios:
            for function in each.functions:
                given = self._rrf_to_specify(each.required_rrf(function))
                own = self._rrf_to_specify(each.target_of(function))
                needs[function] = max(needs.get(function, 0), given, own)
                if own > 1.5 * max(given, 1):
                    self._warnings.append(
                        f"In {each.name!r}, {function.name!r} depends on the initiator or on another "
                        f"layer, so it gives about {display.rounded(own / given, 2)} times less than "
                        f"its own RRF. Its target is raised by that, but only separating them may help."
                    )
        found = {}
        for function, rrf in needs.items():
            stated = function.target and (
                function.target if function.target < 1 else 10.0**-function.target
            )
            if rrf >= 10.0**_BEYOND:
                self._warnings.append(
                    f"No SIL is enough for {function.name!r}: it would need an RRF of "
                    f"{display.rounded(rrf)}, or other causes are too frequent by themselves. Add other "
                    f"layers."
                )
            elif rrf > 1 and not (stated and stated <= 1 / rrf):
                if stated:
                    self._warnings.append(
                        f"The target stated for {function.name!r} is less than the RRF of {rrf:g} that "
                        f"is needed, so that is taken."
                    )
                function = function.replaced(target=1 / rrf)
            if function.target:
                found[function.name] = function.verdict(
                    self._posterior, confidence=self.confidence, method=self._method
                )
        return found

    @internal
    def with_level(self, level: Level) -> Assessment:
        same = level == self._posterior.joint.level
        return (
            self
            if same
            else Assessment(
                self.lopa, self._posterior.at_level(level.prob), self.confidence, self._method
            )
        )

    def _claims(self) -> list[Claim]:
        table = self.scenarios
        good, worst = int((table["probability tolerable"] >= self.confidence).sum()), table.index[0]
        row, name = table.iloc[0], f"“{worst}”"
        sure = (
            ""
            if table["frequency lower"].equals(table["frequency upper"])
            else f" with a probability of {self.confidence:g} or more"
        )
        if len(table) > 1:
            headline = f"{good} of the {len(table)} scenarios {'is' if good == 1 else 'are'} tolerable{sure}."
        else:
            otherwise = "not shown to be tolerable" if sure else "not tolerable"
            headline = f"{name} is {'tolerable' if good else otherwise}{sure}."
        claims: list[Claim] = [
            Headline(headline),
            Lead("mitigated frequency", "The mitigated frequency"),
        ]
        if sure:
            claims.append(
                f"The probability that {name} is within {row['tolerable']:g} per year is "
                f"{chance(row['probability tolerable'])}."
            )
        needing = table[table["RRF to specify"] > 1].sort_values(
            "RRF to specify", ascending=False, kind="stable"
        )
        for scenario, own in needing.head(3).iterrows():
            functions = self.lopa[str(scenario)].functions
            of = f" from {listing(each.name for each in functions)}" if functions else ""
            claims.append(
                f"“{scenario}” needs {'an' if functions else 'a further'} RRF of "
                f"{display.rounded(own['RRF to specify'])}{of} ({own['SIL']})."
            )
        return claims

    @internal
    def reported(self, name: str) -> Review:
        lopa = self.lopa
        frequency = lopa.mitigated_frequency()
        figures: dict[str, Any] = {
            each.label: each for each in (frequency, lopa.required_rrf(), lopa.required_sil())
        }
        figures |= {
            each.by_cause().label: each.by_cause()
            for each in lopa.scenarios
            if len(each.causes) > 1
        }
        total = {"frequency of all scenarios": frequency.sum()} if len(lopa.scenarios) > 1 else {}
        note = (
            f"Frequencies are per year, and a range in brackets is the "
            f"{self._posterior.joint.level.words()} of the median before it. The required RRF is what "
            f"safety functions must give, and the one to specify is enough with a probability of "
            f"{self.confidence:g}."
        )
        tables = {"scenarios": noted(self.scenarios, note), "what drives them": self.drivers}
        tables["worksheet"] = noted(
            self.worksheet,
            "The means of a cause's factors multiply to that of its frequency. Layers that share a "
            "device or a schedule of tests are one factor.",
        )
        verdicts = {f"verdict on {function}": each for function, each in self.verdicts.items()}
        details = {
            *figures,
            *(f"{each.function.name} {each.figure}" for each in self.verdicts.values()),
        }
        return Review(
            tables,
            [],
            figures | total | verdicts,
            self._warnings,
            answer=self._claims(),
            details=details,
            leads_with_tables=True,
        )

    def __repr__(self) -> str:
        return display.text_table(*display.frame_cells(self.scenarios))


def _logs(values: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(values, 1e-300))


def _table(rows: Mapping[str, Mapping[str, object]], index: str) -> pd.DataFrame:
    import pandas as pd

    return display.with_intervals(pd.DataFrame.from_dict(rows, "index").rename_axis(index))
