"""What the benchmarks share: the real data, timing, and a line on the machine."""

from __future__ import annotations

import json
import os
import platform
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy

from reliability_py import FailureData

FAILURES = Path(__file__).resolve().parents[2] / "shared" / "data" / "failures.json"


def gap_sets() -> dict[str, FailureData]:
    """Every real set of gaps, observed to its last failure."""
    if not FAILURES.exists():
        sys.exit("missing: ../shared/data/failures.json, the real data that this benchmark runs on")
    records = json.loads(FAILURES.read_text())
    return {name: FailureData.from_gaps(entry["gaps"]) for name, entry in records.items() if "gaps" in entry}


def best_time(work: Callable[[], object], repeats: int) -> float:
    """The least CPU seconds over `repeats` runs, which other load on the machine disturbs least."""
    spent = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        spent.append(time.process_time() - started)
    return min(spent)


def hardware() -> str:
    return (
        f"{platform.machine()} {platform.system()}, {os.cpu_count()} cores, "
        f"Python {platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}"
    )
