"""A forecast from 24 made-up weeks on two cores, next week's update of it, and its backtest."""

import tempfile
from pathlib import Path

from benchmarks.timing import Usage, in_turns, report_usage

_WEEKS = "5 4 19 27 71 118 305 460 471 533 402 366 231 204 118 121 69 61 38 37 26 29 15 17"
_DISEASE = ("--population=230000", "--latent-days=7", "--infectious-days=7")


def forecasts() -> None:
    print("A forecast from 24 weeks, with the default priors")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "weeks.csv")
        path.write_text("week,cases\n" + "".join(f"{week},{cases}\n" for week, cases in enumerate(_WEEKS.split(), 1)))

        def timed(command: str, *flags: str) -> Usage:
            return in_turns(((command, str(path), *_DISEASE, *flags), 2), repeats=1)[0]

        fresh = timed("forecast")
        timed("forecast", "--to=23", f"--out={scratch}/weekly")
        update = timed("forecast", f"--out={scratch}/weekly")
        backtest = timed("backtest")
    report_usage("fresh", fresh, 16)
    report_usage("one more week", update, 10)
    report_usage("backtest from 17 origins", backtest, megabytes=500)
