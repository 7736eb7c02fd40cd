"""`python -m mixed SEED` prints a model and its verdict; `START STOP [STEP]` reports on a range."""

import sys

from mixed.cases import faults, judge, report

numbers = [int(argument) for argument in sys.argv[1:]] or sys.exit(__doc__)
results = [judge(seed) for seed in (range(*numbers) if numbers[1:] else numbers)]
print(report(results) if numbers[1:] else results[0])
sys.exit(bool(faults(results)))
