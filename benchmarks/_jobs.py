"""The inputs of the everyday jobs. All figures are illustrative."""

import numpy as np
import pandas as pd


def _saved(path, **sheets):
    with pd.ExcelWriter(path) as writer:
        for title, sheet in sheets.items():
            sheet.to_excel(writer, sheet_name=title, index=False)
    return path


def _tree(names):
    """Return gates over trains of four, which are in pairs, and the pairs in series."""
    trains = [(f"T{i}", "or", "; ".join(names[i : i + 4])) for i in range(0, len(names), 4)]
    pairs = [(f"P{i}", "and", f"T{i}; T{i + 4}") for i in range(0, len(names), 8)]
    top = ("top", "or", "; ".join(name for name, _, _ in pairs))
    return pd.DataFrame([top, *pairs, *trains], columns=["gate", "type", "inputs"])


def _parts(count):
    rates = np.random.default_rng(1).lognormal(np.log(2e-6), 0.7, count)
    return pd.DataFrame(
        {"name": [f"C{i}" for i in range(count)], "rate (per hour)": rates, "error factor": 3}
    )


def tested_system(path, count):
    parts = _parts(count).assign(
        **{
            "interval (h)": np.resize([730, 4380, 8760], count),
            "mttr (h)": np.resize([8, 24], count),
        }
    )
    return _saved(path, components=parts, gates=_tree([*parts["name"]]))


def unrepaired_system(path, count):
    parts = _parts(count)
    return _saved(path, components=parts, gates=_tree([*parts["name"]]))


def safety_functions(path, count, **more):
    rng = np.random.default_rng(1)
    groups = [
        ("sensors", "2oo3", 40, 300, "B"),
        ("logic", "1oo1", 10, 1200, "B"),
        ("valves", "1oo2", 1500, 0, "A"),
    ]
    rows = [
        (f"SIF {i}", name, voting, round(hidden * rng.uniform(0.5, 2)), detected, 400, kind)
        for i in range(count)
        for name, voting, hidden, detected, kind in groups
    ]
    columns = [
        "function",
        "group",
        "voting",
        "lambda_du (FIT)",
        "lambda_dd (FIT)",
        "lambda_s (FIT)",
        "type",
    ]
    alike = {"beta": 0.05, "interval (h)": 8760, "mttr (h)": 8, "target": 2, "error factor": 3}
    return _saved(path, functions=pd.DataFrame(rows, columns=columns).assign(**alike, **more))


def failure_modes(path, count):
    low = np.random.default_rng(1).integers(1, 9, (3, count))
    ratings = {
        name: [f"{x} to {x + 2}" for x in own]
        for name, own in zip(("severity", "occurrence", "detection"), low, strict=True)
    }
    return _saved(
        path, modes=pd.DataFrame({"mode": [f"mode {i}" for i in range(count)], **ratings})
    )
