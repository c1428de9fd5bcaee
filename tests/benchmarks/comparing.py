"""Running one benchmark beside its peers, and at ten times its size."""

import io
import pstats
import statistics
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from tests.benchmarks.measuring import Sample, Unavailable
from tests.processes import ROOT

TIMES, MOST_GROWTH = 10, 12
MET, MISSED = "met", "**missed**"


class Row(NamedTuple):
    work: str
    beside: str
    ours: str
    theirs: str
    ratio: str
    goal: str
    verdict: str


@contextmanager
def prepared(kind, size):
    with tempfile.TemporaryDirectory(prefix="rateleaf-bench-") as folder:
        benchmark = kind(Path(folder), size)
        try:
            print(f"{kind.name}: preparing size {size:,}", file=sys.stderr, flush=True)
            benchmark.prepare()
            yield benchmark
        finally:
            benchmark.close()


def beside_peers(benchmark, repeats):
    """Rateleaf's own measure, and a row for each peer. They take turns, and every answer is compared."""
    peers, ours, theirs, absent = benchmark.peers(), [], {}, {}
    for turn in range(repeats):
        sample = benchmark.product()
        for peer in (peer for peer in peers if peer.name not in absent and not (turn and peer.slow)):
            try:
                other = peer.run()
            except Unavailable as cause:
                absent[peer.name] = f"not run: {cause}"
                continue
            peer.compare(sample.answer, other.answer)
            theirs.setdefault(peer.name, []).append(other._replace(answer=None))
        ours.append(sample._replace(answer=None))
    own, rows = typical(ours), []
    for peer in peers:
        if peer.name in absent:
            rows.append(Row(benchmark.work, peer.name, shown(own), "", "", peer.goal, absent[peer.name]))
            continue
        other = typical(theirs[peer.name])
        ratio = own.seconds / other.seconds
        words = f"{ratio:.2f}× its time" if ratio >= 1 else f"{1 / ratio:.1f}× faster"
        verdict = MET if ratio <= peer.most and not own.errors else MISSED
        if peer.most_bytes and verdict == MET:
            verdict = _memory_verdict(own.peak_bytes, peer.most_bytes)
        rows.append(Row(benchmark.work, peer.name, shown(own), shown(other), words, peer.goal, verdict))
    return own, rows


def beside_itself(larger, small, repeats):
    large = typical([larger.product()._replace(answer=None) for _ in range(repeats)])
    time = large.seconds / small.seconds
    memory = large.peak_bytes and large.peak_bytes / small.peak_bytes
    words = f"{time:.1f}× the time" + (f", {memory:.1f}× the memory" if memory else "")
    verdict = _memory_verdict(memory, MOST_GROWTH) if time <= MOST_GROWTH and not large.errors else MISSED
    goal = f"at most {MOST_GROWTH}× the time and memory"
    if larger.most_bytes_tenfold:
        goal += f", and under {larger.most_bytes_tenfold / 1e9:g} GB"
        verdict = _memory_verdict(large.peak_bytes, larger.most_bytes_tenfold) if verdict == MET else verdict
    return Row(larger.work, "itself at a tenth of the size", shown(large), shown(small), words, goal, verdict)


def _memory_verdict(measured, most):
    return "time met; memory not measured" if measured is None else MET if measured <= most else MISSED


def typical(samples):
    """The median time, the highest memory and all of the errors."""
    peak = max((sample.peak_bytes for sample in samples if sample.peak_bytes), default=None)
    seconds = statistics.median(sample.seconds for sample in samples)
    return Sample(seconds, peak, None, sum(sample.errors for sample in samples))


def shown(sample):
    parts = [f"{sample.seconds * 1000:.2f} ms" if sample.seconds < 0.05 else f"{sample.seconds:.2f} s"]
    parts += [f"{sample.peak_bytes / 1e6:,.0f} MB"] if sample.peak_bytes else []
    return ", ".join(parts + ([f"{sample.errors} errors"] if sample.errors else []))


def profile_of(benchmark, functions=25):
    """The product's own functions, by the time spent in each and in all that it calls."""
    path, text = benchmark.folder / "profile", io.StringIO()
    benchmark.product(profile=path)
    stats = pstats.Stats(str(path), stream=text).sort_stats("cumulative")
    stats.print_stats(r"[/\\](portal|calculations|filings)[/\\]|_find_and_load\)", functions)
    lines = text.getvalue().replace(f"{ROOT}/", "").splitlines()
    return "\n".join(line for line in lines if line.strip() and str(path) not in line and "List reduced" not in line)
