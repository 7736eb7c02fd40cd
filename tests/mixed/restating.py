"""A random model's script with each time and rate in a unit of its own. As drawn, they are all in hours."""

import ast
import math
from statistics import NormalDist

from units.statements import HOURS_IN

RATES = {"rate", "standby_rate", "safe_rate", "frequency"}
TIMES = {
    "downtime",
    "interval",
    "first_test",
    "test_duration",
    "overhaul",
    "scale",
    "mean",
    "median",
}
TIMES |= {"horizon", "delay", "start", "age", "first", "duration", "lead_time"}
# Text takes the unit of what it stands beside, so only a quantity gives a model a unit of its own.
HELPER = "fixed = lambda value, unit: (rb.Exponential(rate=1).mttf() * value).in_unit(unit)"


def is_number(node):
    return isinstance(node, ast.Constant) and type(node.value) in (int, float)


class Restating(ast.NodeTransformer):
    def __init__(self, rng):
        self.rng, self.said = rng, {}

    def stated(self, node, power, as_text=None):
        """A number, a list, or a probability and its time, with the unit. Anything else stays as it is."""
        if isinstance(node, ast.List):
            return ast.List([self.stated(each, power, True) for each in node.elts])
        if isinstance(node, ast.Tuple):
            return ast.Tuple([node.elts[0], self.stated(node.elts[1], power)])
        if not is_number(node) or not node.value:
            return node
        # The like items of a common-cause group must be stated alike.
        drawn = str(self.rng.choice(["minute", "hour", "day", "year"])), self.rng.random() < 0.3
        unit, text = self.said.setdefault((node.value, power), drawn)
        value, words = (
            node.value / HOURS_IN[unit] ** power,
            f"{unit}s" if power > 0 else f"per {unit}",
        )
        if as_text or (as_text is None and text):
            return ast.Constant(f"{value:.16e} {words}")
        code = (
            f"fixed({value!r}, {words!r})" if power > 0 else f"1 / fixed({1 / value!r}, '{unit}s')"
        )
        return ast.parse(code).body[0].value

    def visit_Call(self, node):
        self.generic_visit(node)
        name = getattr(node.func, "attr", "")
        for option in node.keywords:
            if option.arg == "mu":
                option.arg, option.value = (
                    "median",
                    ast.Constant(math.exp(ast.literal_eval(option.value))),
                )
            if option.arg == "sigma":
                factor = math.exp(option.value.value * NormalDist().inv_cdf(0.95))
                option.arg, option.value = "error_factor", ast.Constant(factor)
            if option.arg in RATES and isinstance(option.value, ast.Lambda):
                product = option.value.body
                product.right = self.stated(product.right, -1, False)
            elif option.arg in RATES | TIMES:
                option.value = self.stated(option.value, -1 if option.arg in RATES else 1)
        if name == "Phase":
            node.args[0] = self.stated(node.args[0], 1)
        if name in ("MarkovChain", "Phase", "SemiMarkov"):
            moves = node.args[name == "Phase"]
            moves.values = [
                self.stated(each, 1 if name == "SemiMarkov" else -1) for each in moves.values
            ]
        return node


def restated(script, rng):
    """A discrete chain's steps have no unit, so a script with one stays as it is."""
    if "DiscreteChain" in script:
        return script
    restating = Restating(rng)
    tree = restating.visit(ast.parse(script))
    metric = tree.body[-1].value
    if metric.func.attr != "b_life":
        metric.args = [restating.stated(each, 1, True) for each in metric.args]
    tree.body.insert(1, ast.parse(HELPER).body[0])
    return ast.unparse(tree)
