"""Letting a DataArray stand on the left of a quantity.

pandas gives way to an operand that declares a priority. xarray has no such hook, and would hand over its
values without their labels. So its one private method for operators is wrapped.
"""

from __future__ import annotations

import sys
from functools import wraps
from typing import Any


def give_way_to(kind: type) -> None:
    """Make a DataArray's operators defer to operands of this kind, if xarray is in use."""
    array = getattr(sys.modules.get("xarray"), "DataArray", None)
    own = getattr(array, "_binary_op", None)
    if array is None or own is None or hasattr(own, "gives_way"):
        return

    @wraps(own)
    def operate(self: Any, other: Any, *rest: Any, **named: Any) -> Any:
        return NotImplemented if isinstance(other, kind) else own(self, other, *rest, **named)

    operate.gives_way = True  # type: ignore[attr-defined]
    array._binary_op = operate
