"""Reading cases.txt, which has a line for each way in which a public callable takes a time or a rate.

`T` and `R` are fixed times and rates, `span` and `rate` uncertain ones, and `life` is a Weibull life; see
statements.py. A case starts with the power of time in its answer. With "~" it is fitted or simulated, and so
agrees only to within its Monte Carlo error. Statements before the last are parted by " ; ", and an
indented line goes on from the one before. The figures are illustrative.
"""

import re
from pathlib import Path
from typing import NamedTuple

SHARED = {
    "pump": 'rb.Repairable("pump", rate=rate(1e-3), downtime=span(24))',
    "seal": 'rb.NonRepairable("seal", life=life(3000))',
    "fan": 'rb.NonRepairable("fan", rate=rate(2e-4))',
    "valve": 'rb.Tested("valve", rate=rate(1e-4), interval=T(720), first_test=T(360))',
    "unrepaired": "rb.series(rb.parallel(seal, fan), rb.NonRepairable('pin', rate=R(1e-5)))",
    "repaired": "rb.parallel(pump, valve)",
    "chain": "rb.MarkovChain({('up', 'down'): rate(1e-3), ('down', 'up'): rate(0.05)}, "
    "initial='up', failed='down')",
    "group": "rb.VotedGroup('group', 1, 2, rate=rate(2e-6), interval=T(8760), beta=0.1)",
    "loop": "rb.SafetyFunction('loop', group, rb.VotedGroup('v', 1, 1, rate=rate(3e-7), interval=T(4380)))",
    "paths": "{'ok': ({'b': 'works'}, 'ok'), 'bad': ({'b': 'fails'}, 'damage')}",
    "damage": "rb.Plant(rb.EventTree('a', frequency=rate(1e-5), barriers={'b': unrepaired}, sequences=paths),"
    " rb.EventTree('b', frequency=R(3e-5), barriers={'b': pump}, sequences=paths)).end_states['damage']",
    "bad": "rb.EventTree('c', frequency=R(1e-5), barriers={'b': unrepaired}, sequences=paths)"
    ".sequences['bad']",
    "ages": "[480, 1200, 1680, 2400, 2640, 3120, 3600, 4080, 4800, 4800]",
    "failed": "[1, 1, 1, 1, 1, 1, 1, 1, 0, 0]",
    "fitted": "rb.LifeModel('fitted', rb.Weibull, data=lives(ages, failed))",
    "curve": "rb.KaplanMeier('curve', data=lives(ages, failed))",
    "log": "rb.RepairModel('log', rb.PowerLaw, data=column('time', *ages) | {'failed': [1] * 9 + [0]})",
    "software": "rb.SoftwareGrowth('software', rb.Musa, time=Ts(48, 96, 144, 192), failures=[31, 17, 9, 4])",
    "costs": "dict(preventive_cost=1, failure_cost=10)",
    "block": "rb.BlockReplacement(life(3000), minimal_repair=True, **costs)",
    "plant": "rb.Production('plant', [{pump: 1, rb.Repairable('b', rate=rate(2e-3), downtime=T(48)): 1}], "
    "demand=2, crews=1, histories=50, horizon=T(4800), spares=[rb.SparePool(pump, stock=1, "
    "lead_time=T(240))], maintenance=[rb.PreventiveMaintenance(pump, interval=T(2400), duration=T(24), "
    "first=T(1200))])",
    "inspection": "rb.Inspection(T(600), defect_rate=rate(1e-3), inspection_cost=1, repair_cost=5, "
    "failure_cost=100, detection=0.9)",
    "risk": "rate(1e-8)",
}


class Case(NamedTuple):
    code: str
    power: int
    fitted: bool

    def build(self, statement):
        """Run the case, after those of the shared models that it names."""
        names = statement.names()

        def run(code):
            for name in re.findall(r"(?<![\w.'\"])(\w+)\b(?!['\"]|=[^=])", code):
                if name in SHARED and name not in names:
                    names[name] = run(SHARED[name])
            *steps, last = code.split(" ; ")
            exec(compile("\n".join(steps), "<case>", "exec"), names)
            return eval(compile(last, "<case>", "eval"), names)

        return run(self.code)


_LINES = (
    Path(__file__).with_name("cases.txt").read_text("utf-8").replace("\n    ", " ").splitlines()
)
CASES = [
    Case(code, int(head.removeprefix("~")), head.startswith("~"))
    for head, code in (line.split(" ", 1) for line in _LINES)
]
