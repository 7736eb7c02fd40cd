"""The options --forecast and --lead-time of `relbayes life`."""

from __future__ import annotations

from argparse import Namespace

from relbayes.components.life.forecast import FailedUnits
from relbayes.components.life.model import LifeModel
from relbayes.core.graph.domains import OPEN_PROBABILITY
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.meaning import COST, FAILURES
from relbayes.core.graph.quantity import Quantity
from relbayes.decisions.maintenance.spares import spares_needed
from relbayes.errors import InputError
from relbayes.inference.draws.entries import Choice
from relbayes.inference.posterior.findings import Lead
from relbayes.inference.posterior.posterior import Posterior

_SPARES = "spares needed"
# Each row with a life of its own has its own renewals to solve, so more rows than this need --failed-units.
_MOST_OWN_LIVES = 50


class Forecasts:
    """The forecasts of failures, with and without failed units returning to service, and the spares."""

    def __init__(self, arguments: Namespace, model: LifeModel, title: str) -> None:
        self.results: dict[str, Quantity] = {}
        self.leads: list[Lead] = []
        self.notes: list[str] = []
        self._assurance = as_number(arguments.assurance, "--assurance", OPEN_PROBABILITY)
        self._demand: Quantity | None = None
        self._model, self._cost = model, arguments.failure_cost
        self._failed_units: FailedUnits = arguments.failed_units or "replaced"
        if arguments.forecast is not None:
            many = (
                bool(model.first_mode_model.covariates)
                and model.lives.in_service.sum() > _MOST_OWN_LIVES
            )
            self._forecast(
                arguments.forecast, bool(arguments.failed_units) or not (many or model.discrete)
            )
            running = model.lives.count[model.lives.in_service].sum()
            whose = "" if arguments.by is None else f" of {title}"
            self.notes.append(
                f"The forecast is for the {running:.12g} units{whose} that are still in service. Unless "
                f"it says otherwise, those that fail are not replaced."
            )
        if arguments.lead_time is not None:
            lead_time = f"{arguments.lead_time:g} {model.time_unit.text()}".strip()
            self._demand = self.results["failures in the lead time"] = model.forecast(
                arguments.lead_time, failed_units=self._failed_units
            )
            words = (
                f"The stock of spares that lasts for {lead_time} with a probability of "
                f"{self._assurance:g}"
            )
            self.leads.append(Lead(_SPARES, words))
        elif arguments.failed_units and arguments.forecast is None:
            raise InputError(
                "--failed-units goes with --forecast or --lead-time. Give one of those."
            )

    def _forecast(self, period: float, running_on: bool) -> None:
        coming = f"failures in the next {period:g}"
        self.results[coming] = self._model.forecast(period)
        self.leads.append(
            Lead(
                coming,
                f"Without replacement, the number of {coming} {self._model.time_unit.text()}".strip(),
            )
        )
        if running_on:
            name = f"{coming}, with failed units {self._failed_units}"
            self.results[name] = self._model.forecast(period, failed_units=self._failed_units)
            self.leads.append(Lead(name, f"With failed units {self._failed_units}, it"))
            if self._cost:
                self.results[f"cost of the {name}"] = (self._cost * self.results[name]).replaced(
                    meaning=COST
                )

    def spares(self, posterior: Posterior) -> dict[str, Choice]:
        if self._demand is None:
            return {}
        return {
            _SPARES: Choice(
                spares_needed(posterior, self._demand, assurance=self._assurance), 0, FAILURES
            )
        }
