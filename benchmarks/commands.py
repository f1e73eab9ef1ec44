"""Whole commands: the figure 2 sweep, its scaling, the other models and start-up."""

import json
import tempfile
from pathlib import Path

from benchmarks.timing import command, in_turns, report

FIG2 = str(Path(__file__).resolve().parent.parent / "configs" / "fig2.yaml")
NO_FIGURE = ("sweep", FIG2, "--set", "figures=none")
_SCENARIOS = 2187


def sweeps() -> None:
    print("The figure 2 sweep")
    one, two, one_drawn, two_drawn, billion = in_turns(
        *(((*sweep, f"--jobs={jobs}"), jobs) for sweep in (NO_FIGURE, ("sweep", FIG2)) for jobs in (1, 2)),
        ((*NO_FIGURE, "--jobs=1", "--set=population=1e9"), 1),
    )
    for what, alone, pair in (("without its figure", one, two), ("with its figure", one_drawn, two_drawn)):
        report(f"one worker, {what}", f"{alone.seconds:.1f} s")
        report("two workers", f"{pair.seconds:.1f} s")
        report("speed-up", f"{alone.seconds / pair.seconds:.2f}x", ">= 1.5", alone.seconds / pair.seconds >= 1.5)
        memory = max(alone.megabytes, pair.megabytes)
        report("peak memory of a process", f"{memory:.0f} MB", "< 400", memory < 400)
    many = command(*NO_FIGURE, "--jobs=1", "--set=replicates=10000", repeats=1)
    report("10,000 replicates: memory, against 1,000", f"{many.megabytes:.0f} / {one.megabytes:.0f} MB")
    huge = billion.seconds / one.seconds
    report("population 1e9, against 1,000", f"{huge:.2f}x", "<= 3", huge <= 3)
    for model, target in (("ode", 10), ("difference", 3)):
        seconds = command(*NO_FIGURE, "--jobs=1", f"--set=model={model}").seconds
        report(f"model {model}, {_SCENARIOS:,} scenarios", f"{seconds:.1f} s", f"< {target}", seconds < target)


def groups() -> None:
    print("Groups of 50, rates with mean 0.01 and sd 0.02, to time 40")
    for disease in ("sis", "sir"):
        for family in ("gamma", "weibull", "lognormal"):
            rate = {"family": family, "mean": 0.01, "sd": 0.02}
            config = {"disease": disease, "group_size": 50, "membership": 4, "rate": rate, "times": [2, 5, 10, 40]}
            with tempfile.TemporaryDirectory() as scratch:
                path = Path(scratch, "groups.yaml")
                path.write_text(json.dumps(config))
                seconds = command("groups", str(path), repeats=3).seconds
            report(f"{disease}, {family}", f"{seconds:.1f} s", "< 10", seconds < 10)


def start_up() -> None:
    print("Start-up")
    for arguments, target in ((("--help",), 0.3), (("extinction", "--R0", "2"), 1)):
        seconds = command(*arguments, repeats=7).seconds
        report(f"hssir {' '.join(arguments)}", f"{seconds:.2f} s", f"< {target}", seconds < target)
