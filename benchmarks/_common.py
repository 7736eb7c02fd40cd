"""What the benchmarks share."""

import argparse
import sys
import time
from pathlib import Path


def data_folder():
    parser = argparse.ArgumentParser()
    parser.add_argument("--data", type=Path, help="the folder of outside reference data")
    folder = parser.parse_args().data
    if folder is None or not folder.is_dir():
        print(f"{Path(sys.argv[0]).name}: skipped, as it needs: make benchmark DATA=folder")
        sys.exit(0)
    return folder


def best_time(action, repeats=5):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)
