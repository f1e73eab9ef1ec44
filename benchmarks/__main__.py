"""Run the benchmarks that are named, or all of them."""

import sys

from benchmarks import fits, towns
from benchmarks.commands import groups, start_up, sweeps
from benchmarks.forecasts import forecasts
from benchmarks.samples import samples
from benchmarks.timing import command


def peers() -> None:
    from benchmarks import peers  # late, as a child's peak memory starts from that of this process

    peers.peers()


def measures() -> None:
    from benchmarks import measures

    measures.measures()


def people() -> None:
    from benchmarks import people

    people.people()


def places() -> None:
    from benchmarks import places

    places.places()


BENCHMARKS = {
    "start": start_up,
    "sweeps": sweeps,
    "diseases": towns.diseases,
    "hotspots": towns.hotspots,
    "risks": towns.risk_file,
    "abm": fits.small_outbreak,
    "new_york": fits.new_york,
    "forecast": forecasts,
    "samples": samples,
    "groups": groups,
    "measures": measures,
    "people": people,
    "places": places,
    "peers": peers,
}

command("simulate", "--R0=2", "--engine=compiled", repeats=1)  # so that nothing timed has to compile
for name in sys.argv[1:] or BENCHMARKS:
    BENCHMARKS[name]()
