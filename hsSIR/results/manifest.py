"""manifest.json: all that is needed to read a sweep's results, or to finish it without its config file."""

import base64
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.config.settings import SETTINGS
from hsSIR.config.sweeps.cells import expand_samples
from hsSIR.config.sweeps.design import design_study
from hsSIR.config.sweeps.sampling import SAMPLING, Sampling
from hsSIR.config.sweeps.sweep import Config
from hsSIR.errors import InputError
from hsSIR.inputs.grid import Axes, Grid, expand
from hsSIR.inputs.located import Problems
from hsSIR.model.hotspots import Venues
from hsSIR.model.parameters import FILE_PARAMETERS, PARAMETERS
from hsSIR.model.risk import Empirical
from hsSIR.model.scenario import Scenario
from hsSIR.simulation.blocks import STREAMS_VERSION
from hsSIR.version import __version__

FORMAT_VERSION = 3
"""Format 2 lacks the timeline and samples. Format 1 also lacks the contents of each part, and signs them all alike."""
Manifest = dict[str, Any]

_COSMETIC = ("name", "figures", "skip_infeasible")
_KEYS = {"identity", "config", "risk_files", "plan", "hssir_version", "numpy_version", "streams_version"}


class DamagedManifestError(InputError):
    """The file is not one that this package wrote, or no longer is."""


def random_streams() -> dict[str, Any]:
    """What the draws depend on, besides the config. NumPy may change its samplers in any release."""
    return {"streams_version": STREAMS_VERSION, "numpy_version": np.__version__}


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def _pack(values: Floats) -> list[float] | str:
    """A list that can be read or, for a long one, its little-endian doubles in base 64."""
    return values.tolist() if len(values) <= 10_000 else base64.b64encode(values.astype("<f8").tobytes()).decode()


def _unpack(stored: list[float] | str) -> Floats:
    return np.frombuffer(base64.b64decode(stored), "<f8") if isinstance(stored, str) else np.array(stored, float)


def describe(config: Config) -> Manifest:
    """All of the manifest but its plan."""
    towns = {town.name: town for axes in config.grids for town in axes.get("hotspot_file", ())}
    risks = {risk.name: risk for axes in config.grids for risk in axes.get("risk_file", ())}
    grids = [
        {name: [file.name for file in values] if name in FILE_PARAMETERS else values for name, values in axes.items()}
        for axes in config.grids
    ]
    shared = {name: values for name, values in grids[0].items() if all(grid.get(name) == values for grid in grids)}
    resolved = config.settings | {"parameters": shared, "figures": config.figures}
    if len(grids) > 1:
        resolved["grids"] = [{name: values for name, values in grid.items() if name not in shared} for grid in grids]
    return {
        "format_version": FORMAT_VERSION,
        "hssir_version": __version__,
        **random_streams(),
        "seed": config.settings["seed"],
        "identity": _identity(config),
        "config": resolved,
        "hotspot_files": {
            name: {"sha256": town.digest, "name": town.names, "size": town.sizes, "rate": town.rates}
            for name, town in towns.items()
        },
        "risk_files": {
            name: {"sha256": risk.digest, "risk": _pack(risk.values), "weight": _pack(risk.weights)}
            for name, risk in risks.items()
        },
        **({"sampling": vars(config.samples.sampling)} if config.samples else {}),
    }


def _identity(config: Config) -> str:
    """A hash that is equal for configs with the same rows. It leaves out defaults, so a new setting changes nothing."""
    settings = config.settings | {"model": sorted(config.settings["model"])}
    chosen = {
        name: value for name, value in settings.items() if name not in _COSMETIC and value != SETTINGS[name].default
    }
    rows = zip(config.design.scenarios, config.design.roles, strict=True)
    scenarios = sorted((scenario.id, role, file_names(scenario)) for scenario, role in rows)
    if samples := config.samples:  # equal samples are one scenario, but count as often as they come
        chosen["samples"] = [samples.numbers, sorted([one.id for one in cell.scenarios] for cell in samples.cells)]
        chosen["sensitivity"] = config.has_indices
    return digest([chosen, scenarios])


def file_names(scenario: Scenario) -> str:
    """The names of a scenario's files, which are in its rows but not in its id."""
    return "|".join(str(scenario.columns[name]) for name in FILE_PARAMETERS if scenario.columns[name])


def encode(manifest: Manifest) -> bytes:
    """The manifest as JSON, indented but for the samples and the plan, which take a line each at the end."""
    long = [key for key in ("sampling", "plan") if key in manifest]
    rest = json.dumps({key: value for key, value in manifest.items() if key not in long}, indent=1)
    lines = "".join(f',\n "{key}": {json.dumps(manifest[key], separators=(",", ":"))}' for key in long)
    return f"{rest[:-2]}{lines}\n}}\n".encode()


def read_manifest(path: Path) -> Manifest:
    try:
        manifest = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        if not path.parent.exists():
            raise InputError(f"{path.parent}: does not exist, so holds no sweep or fit. Check the path.") from None
        raise InputError(f"{path.parent}: holds no sweep, as it has no {path.name}. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its permissions.") from None
    except ValueError:
        manifest = None
    version = manifest.get("format_version") if isinstance(manifest, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{path}: has the newer result format {version}, and hssir {__version__} reads up to {FORMAT_VERSION}. "
            "Upgrade hssir."
        )
    if version not in range(1, FORMAT_VERSION + 1) or not manifest.keys() >= _KEYS:
        raise DamagedManifestError(f"{path}: is damaged, or is not a sweep's. Choose another folder with --out.")
    return dict(manifest)


def stored_config(manifest: Manifest) -> Config:
    """The config that a manifest describes, with its data files as they were."""
    stored = manifest["config"]
    files: dict[str, dict[str, Any]] = {name: {} for name in FILE_PARAMETERS}
    for name, table in manifest["risk_files"].items():
        files["risk_file"][name] = Empirical.of(name, _unpack(table["risk"]), _unpack(table["weight"]))
    for name, table in manifest.get("hotspot_files", {}).items():
        files["hotspot_file"][name] = Venues(name, *(tuple(table[key]) for key in ("name", "size", "rate")))
    grids: list[Axes] = [stored["parameters"] | overlay for overlay in stored.get("grids", [{}])]
    for axes in grids:
        axes |= {key: [files[key][name] for name in axes[key]] for key in FILE_PARAMETERS if key in axes}
    settings = {name: stored.get(name, field.default) for name, field in SETTINGS.items()}
    if "sampling" in manifest:
        samples = expand_samples(grids, Sampling(**manifest["sampling"]))
        design = design_study(samples.asked, settings["baseline"], samples.others)
        return Config(settings, grids, stored["figures"], design, len(samples.empty_cells), samples)
    scenarios, skipped = expand([Grid(axes, {}) for axes in grids], True, Problems())
    return Config(settings, grids, stored["figures"], design_study(scenarios, settings["baseline"]), skipped)


def differences(stored: Manifest, wanted: Manifest) -> list[str]:
    """A line for each key in which two configs differ."""
    old, new = _flat(stored), _flat(wanted)
    lines = []
    for key in old | new:
        default = [PARAMETERS[name].default] if (name := key.split(".")[-1]) in PARAMETERS else None
        before, after = old.get(key, default), new.get(key, default)
        if _unordered(before) != _unordered(after):
            lines.append(f"{key}: was {_brief(before, after)}, now {_brief(after, before)}")
    for key in FILE_PARAMETERS:
        for name, table in stored.get(f"{key}s", {}).items():
            if wanted[f"{key}s"].get(name, table)["sha256"] != table["sha256"]:
                lines.append(f"{key}: the contents of {name} have changed")
    if not lines and old.get("scenarios") and stored["identity"] != wanted["identity"]:
        lines.append(f"scenarios: the contents of {old['scenarios']} have changed")
    return lines


def _flat(manifest: Manifest) -> dict[str, Any]:
    config: Mapping[str, Any] = manifest["config"]
    flat = {name: config.get(name, field.default) for name, field in SETTINGS.items() if name not in _COSMETIC}
    for number, grid in enumerate(config.get("grids", ()), 1):
        flat |= {f"grids.{number}.{name}": values for name, values in grid.items()}
    flat |= config["parameters"]
    if sampling := manifest.get("sampling"):
        flat |= {name: sampling["settings"][name] for name in SAMPLING}
        for number, origins in enumerate(sampling["origins"], 1):
            flat |= {
                f"grids.{number}.{name}" if "grids" in config else name: origin for name, origin in origins.items()
            }
    return flat


def same_but_for_samples(stored: Manifest, wanted: Manifest) -> bool:
    """Whether two sweeps differ in nothing but the number of samples, and in being run for sensitivity indices."""
    lines = differences(stored, wanted)
    sampled = "sampling" in stored and "sampling" in wanted
    return sampled and all(line.startswith(("samples:", "sensitivity:")) for line in lines)


def _unordered(value: Any) -> Any:
    return set(value) if isinstance(value, list) else value


def _brief(value: Any, other: Any) -> str:
    if not isinstance(value, list):
        return str(value).lower()
    if len(value) <= 6:
        return ", ".join(f"{item:.12g}" if isinstance(item, float) else str(item).lower() for item in value)
    added = sorted(set(value) - set(other if isinstance(other, list) else ()), key=value.index)
    return f"{len(value)} values from {value[0]} to {value[-1]}" + (f" with {added[0]}" if added else "")
