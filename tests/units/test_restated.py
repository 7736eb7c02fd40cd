"""Every time and rate that the interface takes, restated in random units."""

import argparse
import inspect
import json
import re
import sys

import numpy as np
import pytest
from release.record import NOT_MADE, public_things

import relbayes as rb
from relbayes.cli.main import main, parser
from relbayes.signatures import is_internal
from units.cases import CASES
from units.statements import Plain, Stated, in_hours
from units.verdicts import verdicts

TIMED = re.compile(
    r"t|time|gap|exposure|entry|truncation|duration|interval|age|period|horizon|mission|downtime|rates?|"
    r"delay|overhaul|first|first_test|onset|breaks|frequency|intensity|life|lives|starts|per|schedule|"
    r"\w+_(rate|downtime|time|interval|duration|exposure)"
)
# Arguments with such a name, or that may be text, which take no time and no rate.
NO_TIMES = {
    "Multilevel.contrast first": "a dict of conditions",
    "read_fleet exposure": "a word, for the kind of time that counts",
    "RiskGraph exposure": "a share of the time",
    "plot_probability life": "only drawn, in its own unit",
}
# Those whose cases need files, and so are in test_meeting.py; and a LOPA's, whose plain numbers are per year.
ELSEWHERE = {
    "read_system mission",
    "read_warranty length",
    "InitiatingCause frequency",
    "Scenario tolerable",
    "Warranty.forecast life",
    "FleetModel.forecast period",
    "fleet_overview period",
    "fleet_overview lead_time",
}


def timed_arguments():
    """From each public function's code to its name, and its arguments that take a time or a rate."""
    found = {}
    for name, thing in public_things().items():
        members = {name: thing} if callable(thing) else {}
        if inspect.isclass(thing):
            functions = inspect.getmembers(thing, inspect.isfunction)
            members = {
                f.__qualname__: f
                for own, f in functions
                if own[0] != "_" and not is_internal(thing, own)
            }
            if name in rb.__all__ and name not in NOT_MADE and inspect.isfunction(thing.__init__):
                members[name] = thing.__init__
        for title, function in members.items():
            arguments = inspect.signature(function).parameters.values()
            timed = {
                a.name for a in arguments if TIMED.fullmatch(a.name) or "Fixed" in str(a.annotation)
            }
            found.setdefault(inspect.unwrap(function).__code__, (title, function, timed))
    return found


def test_every_argument_that_takes_a_time_or_a_rate_has_a_case():
    known, given = timed_arguments(), set()

    def note(frame, event, _):
        if event != "call" or frame.f_code not in known:
            return
        caller = frame.f_back
        while caller.f_code.co_filename.endswith(("signatures.py", "nodes.py")):
            caller = caller.f_back
        if caller.f_code.co_filename == "<case>":
            title, function, timed = known[frame.f_code]
            defaults = inspect.signature(function).parameters
            given.update(
                f"{title} {a}" for a in timed if frame.f_locals[a] is not defaults[a].default
            )

    sys.setprofile(note)
    try:
        with rb.errors.quiet():
            for case in CASES:
                case.build(Plain())
    finally:
        sys.setprofile(None)
    wanted = {f"{title} {argument}" for title, _, timed in known.values() for argument in timed}
    assert sorted(wanted - given) == sorted({*NO_TIMES, *ELSEWHERE})


@pytest.mark.parametrize("number", range(len(CASES)))
def test_a_case_in_other_units_gives_the_same_answer(number, tmp_path):
    case, seeds = CASES[number], [1000 * number + k for k in range(3)]
    assert [*verdicts(case, seeds, tmp_path)] == ["agreed"] * 3, case.code


def test_a_conversion_that_is_left_out_is_caught(monkeypatch, tmp_path):
    monkeypatch.setattr("relbayes.core.graph.units.TimeUnit.factor_to", lambda *_: 1.0)
    assert any(each.startswith("wrong") for each in verdicts(CASES[0], [1, 2, 3], tmp_path))


AGES, FAILED = [480, 1200, 1680, 2400, 2640, 3120, 3600, 4800], [1] * 7 + [0]
TREE = """<opsa-mef><define-fault-tree name="f"><define-gate name="top"><basic-event name="a"/></define-gate>
<define-basic-event name="a"><exponential><parameter name="r"/><system-mission-time/></exponential>
</define-basic-event><define-parameter name="r" unit="{}"><float value="{}"/></define-parameter>
</define-fault-tree></opsa-mef>"""


def table(folder, columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    (folder / "t.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    return folder / "t.csv"


def log(s, folder):
    return table(folder, s.column("time", *AGES) | {"failed": FAILED})


def faults(s, folder):
    return table(folder, s.column("time", 48, 96, 144, 192) | {"failures": [31, 17, 9, 4]})


def tree(s, folder):
    yearly = isinstance(s, Stated) and s.rng.random() < 0.5
    (folder / "m.xml").write_text(
        TREE.format(*(("years-1", 0.876) if yearly else ("hours-1", 1e-4)))
    )
    return folder / "m.xml"


def chart(s, folder):
    months = {"month": ["Jun", "Jul", "Aug"], "shipped": [900, 1400, 800]}
    return table(folder, months | {"Jul": [30, 0, 0], "Aug": [30, 42, 0], "Sep": [28, 45, 26]})


def panel(s, folder):
    unit, size = s.unit()
    answers = {"5%": 1e-5, "50%": 1e-4, "95%": 1e-3}
    columns = {f"{level} (per {unit or 'hour'})": [x * size] * 2 for level, x in answers.items()}
    return table(folder, {"expert": "AB", "item": "xx"} | columns)


# For each flag: its file, the other words, its value in hours, and the result with its power of time.
FLAGS = {
    "life --at": (log, [], 2400, "reliability", 0),
    "life --forecast": (log, [], 2400, "failures in the next", 0),
    "life --lead-time": (log, [], 2400, "failures in the lead", 0),
    "repairs --at": (log, [], 2400, "intensity", -1),
    "repairs --forecast": (log, [], 2400, "failures in the next", 0),
    "repairs --target": (faults, ["--process", "musa"], 1e-3, "further time", 1),
    "run --time": (tree, [], 720, "top", 0),
    "warranty --length": (chart, ["--ages", "interval"], 4380, "returns in all", 0),
    "experts --exposure": (
        panel,
        ["--failures", 3],
        24_000,
        "x, updated",
        -1,
    ),
}


def test_every_flag_that_takes_a_time_or_a_rate_has_a_case():
    (commands,) = (a for a in parser()._actions if isinstance(a, argparse._SubParsersAction))
    found = {
        f"{command} {action.option_strings[0]}"
        for command, own in commands.choices.items()
        for action in own._actions
        if getattr(action.type, "__name__", "") == "amount"
        or (action.type is float and TIMED.fullmatch(action.dest))
    }
    # A fleet's clock comes from its dates, so its flags are in test_meeting.py.
    assert found == {*FLAGS, "fleet --forecast", "fleet --lead-time"}


@pytest.mark.parametrize("flag", FLAGS)
def test_a_flag_in_other_units_gives_the_same_answer(flag, tmp_path, capsys):
    (command, option), (file, words, value, name, power) = flag.split(), FLAGS[flag]

    def result(statement, given):
        line = [command, file(statement, tmp_path), *words, option, given, "--json", "--seed", 1]
        assert main([*map(str, line), "--draws", "1000"]) == 0
        found = next(
            r for r in json.loads(capsys.readouterr().out)["results"] if r["name"].startswith(name)
        )
        factor = in_hours(found.get("unit", ""), power) if isinstance(statement, Stated) else 1
        return factor * np.array([found["mean"], found["upper"] - found["lower"]])

    right, width = result(Plain(), value / 730 if option == "--length" else value)
    for seed in range(3):
        stated = Stated(seed)
        unit, size = stated.unit()
        text = (
            f"{value * size:.15e} per {unit}"
            if option == "--target"
            else f"{value / size:.15e} {unit}s"
        )
        # An interval is over 3 standard deviations wide, and 4,000 draws are worth at least 1,000.
        assert result(stated, text)[0] == pytest.approx(
            right, rel=1e-9, abs=5 * width / 3 * (2 / 1000) ** 0.5
        )
