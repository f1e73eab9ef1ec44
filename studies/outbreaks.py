"""The paper's claim 8 on real outbreaks: `python -m studies.outbreaks FOLDER [PLACE ...]`.

Each config in configs/outbreaks is fitted whole, and up to two weeks before and two weeks after its highest week. The
hot-spot model is set against three homogeneous rivals, and judged by these rules:

- The data favour a model if its log evidence is higher by more than 3, and otherwise cannot decide.
- The claim holds in a place if the plain rival's 95% interval for the total, from before the peak, is all too high.
- The better forecast is the one with the lower weighted interval score.
"""

import itertools
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

import hsSIR

CONFIGS = Path(__file__).resolve().parent.parent / "configs" / "outbreaks"
RIVALS: dict[str, dict[str, Any]] = {
    "plain": {},
    "any_reporting": {"report_share": {"log_uniform": [0.001, 1]}},
    "behaviour": {"intervention_day": {"uniform": [14, 120]}, "community_reduction": {"uniform": [0, 1]}},
}


def models(config: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    parameters = config["parameters"]
    homogeneous = {name: value for name, value in parameters.items() if not name.startswith("risk_")}
    yield "hot_spot", parameters
    for name, changes in RIVALS.items():
        yield name, homogeneous | {"hotspot_weight": 0} | changes


def cuts(config: dict[str, Any]) -> dict[str, str]:
    """The last day that each fit sees."""
    weeks = hsSIR.read_cases(config).to_pylist()
    peak = max(range(len(weeks)), key=lambda at: weeks[at]["cases"])
    return {"whole": weeks[-1]["last"], "before": weeks[peak - 3]["last"], "after": weeks[peak + 2]["last"]}


def describe(result: hsSIR.FitResult) -> str:
    model = result.record["scenario"]
    text = f"{model['log_evidence']:7.1f}"
    if model["scores"]:
        total = "{median:,.0f} [{low:,.0f}, {high:,.0f}]".format(**model["total"])
        text += f" {model['scores']['weighted_interval_score']:8.1f}  {total}"
    return text + ("" if result.converged else " NOT CONVERGED") + (" SMALL" if result.record["warnings"] else "")


def study(path: Path, data: Path) -> None:
    config = yaml.safe_load(path.read_text()) | {"baseline": False}
    config["data"]["file"] = data / config["data"]["file"]
    cases = sum(hsSIR.read_cases(config)["cases"].to_pylist())
    print(f"\n{path.stem}, with {cases:,.0f} cases: log evidence, score, and forecast of that total")
    with warnings.catch_warnings(action="ignore", category=hsSIR.InputWarning):  # the first reading gave them all
        for (cut, until), (name, parameters) in itertools.product(cuts(config).items(), models(config)):
            out = Path("results", "outbreaks", path.stem, f"{cut}-{name}")
            result = hsSIR.fit(config | {"parameters": parameters, "until": until}, out=out, refresh=True)
            print(f"{cut:7}{name:14}{describe(result)}", flush=True)


def main(folder: str = "", *places: str) -> None:
    if not folder:
        sys.exit("Name the folder of the data files, as in `make outbreaks DATA=~/data`. Each config has an address.")
    try:
        for path in [CONFIGS / f"{place}.yaml" for place in places] or sorted(CONFIGS.glob("*.yaml")):
            study(path, Path(folder).expanduser())
    except (hsSIR.InputError, hsSIR.RunError, FileNotFoundError) as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main(*sys.argv[1:])
