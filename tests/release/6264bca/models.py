"""One model of each kind, as a user of this release wrote it. The data are illustrative.

Each function returns what was fitted, and quantities to look up. Never change them.
"""

from pathlib import Path

import relbayes as rb

TIMES = [120, 340, 410, 560, 600, 720, 810, 900, 900, 1100, 1250, 1300]
FAILED = [1, 1, 1, 1, 0, 1, 1, 0, 1, 1, 1, 0]


def counts():
    plain = rb.FailureRate("pump", failures=3, exposure=61_000)
    cut = rb.FailureProbability(
        "valve", rb.LogNormal(median=1e-2, error_factor=3), failures=1, demands=90
    )
    jeffreys = rb.FailureProbability("relay", failures=0, demands=40)
    free = rb.Parameter("cost", rb.Normal(mean=5, sd=1))
    return [plain, cut, jeffreys, free], [plain, cut, jeffreys, free * plain]


def plants():
    rates = rb.PlantRates("seal", failures=[3, 9, 0, 4], exposure=[5e4, 4e4, 2e4, 6e4])
    starts = rb.PlantProbabilities("start", failures=[1, 0, 5], demands=[200, 90, 310])
    return [rates, starts], [rates.plants, rates.new_plant, starts.plants, starts.new_plant]


def regression():
    data = {"load": [1, 2, 3, 4], "failures": [1, 3, 4, 9]}
    stress = {"load": rb.Linear()}
    rate = rb.LogLinearRate("wear", data=data, exposure=100, stress=stress)
    chance = rb.LogisticProbability("leak", data=data, demands=30, stress=stress)
    return [rate, chance], [rate.at(load=2.5), chance.at(load=2.5)]


def lives():
    families = [rb.Weibull, rb.LogNormal, rb.Exponential, rb.Gamma, rb.Weibull3, rb.Mixture]
    models = [rb.LifeModel(f.__name__, f, time=TIMES, failed=FAILED) for f in families]
    return models, [model.b_life(10) for model in models]


def accelerated():
    data = {"time": TIMES, "failed": FAILED, "celsius": [90] * 6 + [60] * 6, "lot": [*"abc"] * 4}
    model = rb.LifeModel(
        "driver", rb.Weibull, data=data, stress={"celsius": rb.Arrhenius()}, group="lot"
    )
    return [model], [model.at(celsius=40).b_life(10)]


def model_free():
    curve = rb.KaplanMeier("seal", time=TIMES, failed=FAILED)
    return [curve], [curve.reliability([300, 800])]


def repairs():
    data = {"time": [*sorted(set(TIMES)), 1500], "failed": [1] * 11 + [0]}
    fleet = {**data, "failed": [1] * 10 + [0, 0], "unit": [*"ab"] * 6}
    models = [
        rb.RepairModel("one", rb.PowerLaw, data=data),
        rb.RepairModel("fleet", rb.PowerLaw, data=fleet),
        rb.RepairModel("imperfect", rb.AgeReduction, data=data),
    ]
    return models, [models[0].intensity(900), models[1].unit_factors, models[2].current_intensity()]


def software():
    growth = rb.SoftwareGrowth("build", rb.Musa, time=range(1, 7), failures=[15, 11, 9, 5, 4, 2])
    return [growth], [growth.faults_remaining()]


def degradation():
    columns = {
        "unit": [*"aaaabbbbcccc"],
        "time": [1, 2, 3, 4] * 3,
        "reading": [1.1, 2.0, 3.2, 4.1, 0.8, 1.7, 2.3, 3.3, 1.3, 2.4, 3.9, 5.0],
    }
    models = [
        rb.DegradationModel(kind.__name__, kind, threshold=10, start=start, **columns)
        for kind, start in [(rb.LinearPath, None), (rb.WienerProcess, 0), (rb.GammaProcess, 0)]
    ]
    return models, [model.life.reliability(9) for model in models]


def measurements():
    strength = rb.measured("strength", value=[492, 510, 531, 468, 499, 505])
    return [strength], [rb.Capability(strength, lower=420, upper=600).cpk()]


def experts():
    opinions = {"vendor": rb.Gamma(shape=2, rate=2e5), "site": rb.Gamma(shape=2, rate=5e4)}
    table = {
        "expert": [*"aaaabbbb"],
        "item": [*"wxyz"] * 2,
        "5%": [0.5, 1, 1, 1, 0.3, 1.5, 2, 2],
        "50%": [1.2, 2.5, 2.5, 3, 0.9, 3, 4, 4],
        "95%": [3, 5, 7, 8, 2, 6, 9, 9],
        "realisation": [1, 2, 3, None] * 2,
    }
    panel = rb.read_experts(table)
    priors = {
        "linear": rb.linear_pool(opinions),
        "logarithmic": rb.logarithmic_pool(opinions),
        "robust": rb.robust_prior(opinions["site"]),
    }
    rates = [rb.FailureRate(n, prior, failures=2, exposure=4e4) for n, prior in priors.items()]
    rates.append(rb.FailureRate("classical", panel.combine().prior("z"), failures=3, exposure=1))
    judged = rb.Parameter("judged", rb.LogNormal(median=3, error_factor=10))
    return [*rates, rb.ExpertErrors("errors", panel).evidence(judged, "z")], [*rates, judged]


def network():
    nodes = [
        rb.ChanceNode("cause", ["yes", "no"], counts=[2, 3]),
        rb.ChanceNode("effect", ["yes", "no"], ["cause"], counts={"yes": [4, 1], "no": [1, 4]}),
    ]
    cases = {"cause": ["yes", "no", "no", "yes"], "effect": ["yes", "no", "yes", "yes"]}
    net = rb.BayesianNetwork("net", nodes, data=cases)
    return [net], [net.probability("cause", "yes", {"effect": "yes"})]


def plant_risk():
    start = rb.FailureProbability("start", rb.Beta(alpha=2, beta=350))
    alphas = rb.AlphaFactors("alphas", prior=[22.4, 0.469], events=[14, 1], staggered=True)
    pumps = rb.CommonCauseGroup("pumps", [rb.OnDemand(n, probability=start) for n in "AB"], alphas)
    cooling = rb.parallel(*pumps)
    tree = rb.EventTree(
        "trip",
        frequency=rb.FailureRate("trips", failures=2, exposure=18),
        barriers={"cooling": cooling, "operator": 0.05},
        sequences={"1": ({"cooling": "fails", "operator": "fails"}, "damage")},
    )
    seen = rb.Demands(cooling.unavailability(), failures=0, demands=50)
    return [tree, seen], [tree.end_states["damage"].frequency(), cooling.importance("raw")]


def safety():
    rate = rb.FailureRate("valve", rb.LogNormal(median=1.5e-6, error_factor=4))
    valves = rb.VotedGroup("valves", 1, 2, rate=rate, beta=0.1, interval=8760, downtime=24)
    trip = rb.SafetyFunction("trip", valves)
    return [trip, valves.proof_tests(failures=1, tests=140)], [trip.pfd(), trip.pfh()]


def states():
    wear, mend = rb.FailureRate("wear"), rb.FailureRate("repair")
    rates = {("good", "worn"): wear, ("worn", "down"): 2 * wear, ("down", "good"): mend}
    belt = rb.MarkovChain(rates, initial="good", failed="down", name="belt")
    stays = belt.evidence(
        state=["good", "worn", "down"], duration=[900, 350, 12], next=["worn", "down", "good"]
    )
    seen = {("good", "good"): 88, ("good", "worn"): 11, ("worn", "good"): 10}
    steps = rb.DiscreteChain.from_counts("steps", seen, initial="good", failed="worn")
    return [belt, stays, steps], [belt.unavailability(), steps.unavailability()]


def worksheets():
    modes = {"mode": ["leak", "seizure"], "severity": [7, "8-10"], "occurrence": ["3; 5", 2]}
    sheet = rb.FMECA("pump", modes)
    parts = {"part": ["chip", "relay"], "rate": [0.2, 1.5], "error_factor": [5, 3]}
    board = rb.PartsList("board", parts, per=1e6)
    line = rb.Effectiveness(
        "line",
        planned_time=4800,
        stops=20,
        total_downtime=480,
        ideal_cycle_time=1,
        made=3900,
        good=3800,
    )
    return [sheet, board, line], [sheet.criticality(), board.rate, line.oee]


def open_psa():
    folder = Path(__file__).parent
    model = rb.read_openpsa(folder / "feedwater.xml", data=folder / "feedwater_records.csv")
    return [model], [model.gates["NoFeedwater"].unavailability(24)]


MODELS = {
    make.__name__: make
    for make in (
        *(counts, plants, regression, lives, accelerated, model_free, repairs, software),
        *(degradation, measurements, experts, network, plant_risk, safety, states, worksheets),
        open_psa,
    )
}
