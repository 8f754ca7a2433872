# SPDX-License-Identifier: GPL-3.0-or-later
import os
import signal

from hypothesis import HealthCheck, settings

# The same examples on every run; FUZZ_EXAMPLES asks for a longer campaign.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", "200")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A shell's background job inherits "ignore", and the tests of Ctrl-C would then never end.
signal.signal(signal.SIGINT, signal.default_int_handler)
