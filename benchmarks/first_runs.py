"""Every file in `models/` that a command takes alone: a run with empty caches, and a later one."""

import sys
import tempfile

from _common import ROOT, whole_process

RUNS = [
    *(["run", path.name] for path in sorted(ROOT.glob("models/*.py"))),
    ["run", "feedwater.xml", "--time", 24, "--data", "feedwater_records.csv", "--cut-sets", 5],
    ["update", "component_records.csv"],
    ["experts", "seal_experts.csv"],
    ["life", "seal_lives.csv", "--forecast", 1000],
    ["repairs", "compressor_repairs.csv"],
    ["fmeca", "pump_fmeca.csv"],
]

for arguments in RUNS:
    with tempfile.TemporaryDirectory() as caches:
        command = [sys.executable, "-m", "relbayes", *arguments, "--seed", 1]
        first, later = (whole_process(command, ROOT / "models", caches).seconds for _ in range(2))
    print(
        f"{arguments[1]}: {first:.2f} s, then {later:.2f} s; ratio {first / later:.2f} (target 2 at most)"
    )
