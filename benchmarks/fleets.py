"""`relbayes fleet`, from a workbook to its report, beside a lifelines fit of 40 rows."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd
from _common import data_folder, in_turns, whole_process, yardstick

source = data_folder() / "fleets/illustrative_2024.xlsx"
with tempfile.TemporaryDirectory() as folder:

    def fleet(book):
        window = ["--since", "2019-01-01", "--as-of", "2024-12-31"]
        command = [sys.executable, "-m", "relbayes", "fleet", book, *window, "--seed", 1]
        return whole_process([*command, "--report", "fleet.html"], folder)

    ours, theirs = in_turns(partial(fleet, source), yardstick)
    print(
        f"1,590 assets: {ours}; lifelines {theirs}; ratio {ours.seconds / theirs.seconds:.1f} (target 10)"
    )
    sheets = pd.read_excel(source, sheet_name=None, engine="calamine", dtype={"MaintPlant": str})
    for more in ("Equipment", "MaintPlant", "Object type"):
        with pd.ExcelWriter(book := Path(folder) / "larger.xlsx") as writer:
            for name, sheet in sheets.items():
                renamed = {"Equipment", "Order", "Functional Loc.", more} & {*sheet}
                copies = [
                    sheet.assign(**{c: sheet[c].astype(str) + f"-{i}" for c in renamed})
                    for i in range(10)
                ]
                pd.concat(copies).to_excel(writer, sheet_name=name, index=False)
        large = fleet(book)
        print(
            f"Ten times the rows and the values of {more}: {large}; {large.seconds / ours.seconds:.1f} "
            f"times as long (target 10, in 2 GB)"
        )
