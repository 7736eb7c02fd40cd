"""The division of a log of repairs by failure mode."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from relbayes.core.model.masked import split_by_mode
from relbayes.errors import InputError
from relbayes.layouts.causes import candidates_of
from relbayes.tables.columns.records import Records


def by_mode(
    owner: str, process: Any, records: Records
) -> tuple[dict[str, Records], np.ndarray, list[np.ndarray]]:
    """Return each mode's records; the rows whose mode is uncertain; and their candidates."""
    if "mode" not in records:
        return {}, np.empty(0, int), []
    if "kind" not in records or not isinstance(process, type):
        raise InputError(f"{owner}: mode goes with a row for each failure, and a class of process.")
    kinds = np.asarray(records["kind"].cells)
    if not (failed := np.flatnonzero(kinds == "failed")).size:
        return {}, failed, []
    sure, masked, candidates = split_by_mode(
        failed, kinds.size, candidates_of(records["mode"].take(failed.tolist()))
    )
    others = {role: column for role, column in records.columns.items() if role != "mode"}
    parts = {}
    for mode, own in sure.items():
        kind = replace(records["kind"], cells=np.where(own | (kinds != "failed"), kinds, "other"))
        parts[mode] = replace(records, columns=others | {"kind": kind})
    return parts, masked, candidates
