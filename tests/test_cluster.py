# SPDX-License-Identifier: GPL-3.0-or-later
import os
import signal

import pytest
from distributed import Client, LocalCluster
from gnuradio import spacetime as st


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_cluster_that_loses_a_worker_gives_the_local_counts(tmp_path):
    work = {
        "codes": ["L6", st.code("L2", bits=8)],
        "snr_db": [12, 24],
        "max_blocks": 5_000_000,
        "fading": st.Fading(tx_correlation=0.3),
    }
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(
        n_workers=2, threads_per_worker=1, local_directory=tmp_path, **loopback
    ) as cluster:
        with Client(cluster) as client:
            alive = list(client.run(os.getpid).values())

        def kill_one_midway(points):
            if len(alive) == 2 and any(
                point.blocks > 20_000 and not point.finished for point in points
            ):
                os.kill(alive.pop(), signal.SIGKILL)

        results = st.simulate(**work, scheduler=cluster.scheduler_address, progress=kill_one_midway)
    assert len(alive) == 1
    assert results == st.simulate(**work)
