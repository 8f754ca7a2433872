# SPDX-License-Identifier: GPL-3.0-or-later
"""Time and memory against the length of a stream, and tree nodes on noise."""

from __future__ import annotations

import resource
import time

from decoders import flowgraph
from gnuradio import spacetime as st
from workload import received


def main() -> None:
    """Print the measurements."""
    for count in (4_000_000, 40_000_000):
        work, _ = flowgraph(st.code("L6"), 16, count)
        start = time.perf_counter()
        work()
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{count:,} codewords: {time.perf_counter() - start:.2f} s, peak {peak:.0f} MiB")
    code = st.code("L1", 16)
    y, h = received(code, -3, 2000)
    for method in ("auto", "sphere", "sphere-plain"):
        nodes = st.search(code, y, h, method).nodes
        print(
            f"L1, 16 levels, -3 dB, {method}: mean {nodes.mean():,.0f}, most {nodes.max():,} nodes"
        )


if __name__ == "__main__":
    main()
