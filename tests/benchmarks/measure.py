"""Timing, memory and the table that the benchmark prints."""

import gc
import time
import tracemalloc


def seconds(work, budget=0.5, most=1000):
    """The best of at least three runs, or of one if it alone takes ten times the `budget`."""
    times = []
    gc.collect()
    while len(times) < most and sum(times) < (budget if len(times) >= 3 else 10 * budget):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_bytes(work):
    """The most memory that `work` holds at once, beyond what was there before."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def duration(value):
    unit, factor = ("s", 1) if value >= 1 else ("ms", 1e3) if value >= 1e-3 else ("µs", 1e6)
    return f"{float(f'{value * factor:.3g}'):g} {unit}"


def times(ratio):
    return f"{float(f'{ratio:.2g}'):,g}×"


def heading(title, *columns):
    print(f"\n### {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
