"""No metric leaves the library as a bare number."""

import ast
import inspect
import re

import pytest
from support import ROOT

import relbayes as rb
from relbayes.signatures import is_internal

# Reading a posterior is how numbers are meant to come out, and these count or design things.
READERS = {"Estimate", "Posterior", "Decision"}
NOT_METRICS = {
    "count_cut_sets",
    "count_path_sets",
    "demonstration_size",
    "demonstration_time",
    "effective_sample_size",
    "longest_test_interval",
    "spares_needed",
    "to_pgmpy",
}


def public_callables():
    for name in sorted(set(rb.__all__) - READERS):
        thing = getattr(rb, name)
        members = inspect.getmembers(thing) if inspect.isclass(thing) else [(name, thing)]
        for own, member in members:
            function = member.fget if isinstance(member, property) else member
            ours = str(getattr(function, "__module__", "")).startswith("relbayes")
            hidden = own.startswith("_") or (inspect.isclass(thing) and is_internal(thing, own))
            if ours and callable(function) and not hidden:
                yield name, own, function


def test_nothing_public_is_declared_to_return_a_number():
    declared = {
        f"{owner}.{name}": str(inspect.signature(function).return_annotation)
        for owner, name, function in public_callables()
        if name not in NOT_METRICS
    }
    assert len(declared) > 800
    assert not {
        name: kind
        for name, kind in declared.items()
        if re.search(r"\b(float|int|ndarray|DataArray|Any|_empty)\b", kind.partition("[")[0])
    }


RATE = rb.FailureRate("x", failures=3, exposure=900)
LIFE = rb.Weibull(shape=2, scale=1 / RATE)
ITEM = rb.Repairable("a", rate=RATE, downtime=2)
COSTS = {"preventive_cost": 1, "failure_cost": 9}
EXAMPLES = [
    LIFE,
    rb.Poisson(mean=RATE),
    rb.LifeModel("x", LIFE, time=[3, 9], failed=[1, 0]),
    rb.KaplanMeier("x", time=[1, 3, 9], failed=[1, 1, 0]),
    rb.RepairModel("x", rb.PowerLaw, time=[3, 5, 9], failed=True),
    rb.SoftwareGrowth("x", time=[3, 5, 9], failed=True),
    rb.DegradationModel("x", rb.LinearPath, time=[1, 2, 3], reading=[1, 2.1, 3], threshold=9),
    rb.Renewal(life=LIFE),
    rb.parallel(ITEM, rb.Tested("b", rate=RATE, interval=9)),
    rb.RedundantGroup("x", 1, 2, rate=RATE, downtime=2, beta=0),
    rb.Production("x", [{ITEM: 1}], demand=1),
    rb.VotedGroup("x", 1, 2, rate=RATE, interval=9, beta=0, safe_rate=RATE),
    rb.AgeReplacement(LIFE, **COSTS),
    rb.Inspection(LIFE, defect_rate=RATE, inspection_cost=1, repair_cost=2, failure_cost=9),
    rb.LoadStrength(load=LIFE, strength=LIFE),
    rb.Capability(LIFE, lower=1, upper=9),
    rb.Risk({"x": (RATE, 2)}),
    rb.FMECA("x", {"mode": ["a"], "severity": [2], "occurrence": ["1-3"], "detection": [1]}),
]


ARGUMENTS = {"test": {}, "use": {}, "measure": "birnbaum", "method": "rare_event", "t": 0.5}
ARGUMENTS |= {"states": lambda state: True, "rewards": lambda state: 1, "name": "severity"}
# What each refuses, since the example lacks something that it needs.
REFUSED = {
    "AgeReplacement": "present_value unavailability",
    "Risk": "individual",
    "FMECA": "criticality_number",
}
REFUSED |= {"LifeModel": "acceleration_factor contrast hazard_ratio level_factors variance_shares"}
REFUSED |= dict.fromkeys(
    ["RepairModel", "SoftwareGrowth", "DegradationModel"], "contrast level_factors variance_shares"
)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: type(example).__name__)
def test_what_is_declared_a_quantity_is_one(example):
    kind, refused = type(example), []
    for name, method in inspect.getmembers(kind, inspect.isfunction):
        signature = inspect.signature(method)
        declared = str(signature.return_annotation)
        if name[0] == "_" or is_internal(kind, name) or not declared.startswith("Quantity"):
            continue
        needed = [
            p.name
            for p in signature.parameters.values()
            if (p.default is p.empty and p.kind != p.VAR_KEYWORD) or p.name == "t"
        ]
        try:
            given = ARGUMENTS | {"sets": [[item.name for item in getattr(example, "items", ())]]}
            result = method(example, **{each: given.get(each, 0.5) for each in needed[1:]})
        except rb.InputError:
            refused.append(name)
        else:
            assert isinstance(result, rb.Quantity), name
            # A bare Quantity may have dimensions or not.
            assert declared == "Quantity" or bool(result.dims) == (declared == "QuantityArray"), (
                name
            )
    assert refused == REFUSED.get(kind.__name__, "").split()


def test_what_serves_only_other_modules_is_not_offered():
    assert {"unavailability", "items"} <= set(dir(ITEM))
    assert not {"structure", "state_at", "lifetime", "replaced"} & set(dir(ITEM))
    assert not {"sample", "points"} & set(dir(rb.estimate(RATE)))
    assert ITEM.structure.in_series


def names_defined(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            yield node.name
        elif isinstance(getattr(node, "ctx", None), ast.Store):
            yield getattr(node, "attr", None) or getattr(node, "id", None)


def test_no_module_reaches_into_another_one():
    found = []
    for path in (ROOT / "src").rglob("*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        own = {*names_defined(tree), "_replace", "_asdict", "_fields", "_getframe", "_exit"}
        for node in [] if path.stem.endswith("_adapter") else ast.walk(tree):
            if isinstance(node, ast.Attribute) and ast.unparse(node.value) not in (
                "self",
                "cls",
                "super()",
            ):
                names = [node.attr]
            elif isinstance(node, ast.ImportFrom):
                names = [each.name for each in node.names]
            else:
                names = [node.attr] if getattr(node, "attr", "") == "__dict__" else []
            private = [n for n in names if re.match("_[a-zA-Z]|__dict__", n) and n not in own]
            found += [f"{path.name}:{node.lineno} {name}" for name in private]
    assert not found


def test_tab_completion_shows_what_the_manual_does():
    def shown(thing):
        return {name for name in dir(thing) if not name.startswith("_")}

    assert shown(RATE) == {
        *("name", "notes", "prior", "dims", "sel", "sum", "cumsum", "in_unit", "from_lifetimes")
    }
    assert not {"key", "spec", "args", "formula", "uncertain"} & shown(rb.Weibull(shape=2, scale=9))
    assert {"plants", "new_plant"} <= shown(rb.PlantRates("p", failures=[1, 2], exposure=[5, 6]))
    assert "joint" not in shown(rb.fit(RATE, seed=1))
    assert not shown(rb.Table({"failures": [1]}))
