"""Run the benchmarks that are named, or all of them."""

import sys

from benchmarks.commands import groups, start_up, sweeps


def peers() -> None:
    from benchmarks import peers  # late, as a child's peak memory starts from that of this process

    peers.peers()


BENCHMARKS = {"start": start_up, "sweeps": sweeps, "groups": groups, "peers": peers}

for name in sys.argv[1:] or BENCHMARKS:
    BENCHMARKS[name]()
