"""`SoftwareGrowth`: how far testing has come, and how far it has to go."""

from __future__ import annotations

from relbayes.components.repair.faults import FaultRemoval, Musa
from relbayes.components.repair.model import RepairModel
from relbayes.core.graph.domains import POSITIVE_RATE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import DELAY, FAILURES
from relbayes.core.graph.quantity import Quantity, Times, Values, operate
from relbayes.errors import InputError
from relbayes.tables.columns.records import Data
from relbayes.tables.columns.table import Cells


class SoftwareGrowth(RepairModel):
    """The failures of a program under test, each of which leads to one fault being removed.

    The test is taken to exercise the program as its use will. It has the methods of `RepairModel`,
    whose `current_intensity` is the present rate of failure, and takes its data arguments.

    Args:
        name: Its name in every output.
        process: `rb.Musa` or `rb.JelinskiMoranda`, as a class or over your own parameters.

    Example:
        >>> weeks = {"time": [40, 80, 120, 160, 200], "failures": [31, 17, 9, 6, 2]}
        >>> growth = rb.SoftwareGrowth("controller", rb.Musa, **weeks)
        >>> round(rb.estimate(growth.faults_remaining(), seed=1).median)
        4
    """

    def __init__(
        self,
        name: str,
        process: FaultRemoval | type[FaultRemoval] = Musa,
        *,
        data: Data = None,
        time: Cells | None = None,
        failed: Cells | None = None,
        gap: Cells | None = None,
        failures: Cells | None = None,
    ) -> None:
        if not issubclass(process if isinstance(process, type) else type(process), FaultRemoval):
            raise InputError(
                f"SoftwareGrowth {name!r}: process must be rb.Musa or rb.JelinskiMoranda."
            )
        super().__init__(
            name, process, data=data, time=time, failed=failed, gap=gap, failures=failures
        )

    def faults_remaining(self) -> Quantity[float]:
        """Return the number of faults expected to be left at the end of the records."""
        process, now = self._present_state("faults_remaining")
        assert isinstance(process, FaultRemoval)
        return self._linked_result(process.faults_left(now), "faults remaining", FAILURES)

    def _present_and_target(self, intensity: Values) -> tuple[Quantity, Quantity]:
        target = as_quantity(
            intensity, "The target intensity", POSITIVE_RATE, "intensity", self.time_unit
        )
        return operate("maximum", self.current_intensity(), target), target

    def failures_to_target(self, intensity: Times) -> Quantity[Times]:
        """Return the further failures expected until the intensity is down to a target; 0 if it already is.

        A list of targets gives the dimension `intensity`.
        """
        present, target = self._present_and_target(intensity)
        return self._linked_result(
            (present - target) / self.parameters["rate"],
            f"failures_to_target({target.label})",
            FAILURES,
        )

    def time_to_target(self, intensity: Times) -> Quantity[Times]:
        """Return the further test time until the expected intensity is down to a target; 0 if it already is.

        A list of targets gives the dimension `intensity`.
        """
        present, target = self._present_and_target(intensity)
        time = operate("log", present / target) / self.parameters["rate"]
        return self._linked_result(time, f"time_to_target({target.label})", DELAY)
