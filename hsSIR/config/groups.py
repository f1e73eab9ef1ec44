"""The config of `hssir groups`."""

from collections.abc import Mapping
from typing import Any

from hsSIR.errors import InputError
from hsSIR.groups.equations import GroupModel
from hsSIR.groups.rates import CONTINUOUS_FAMILIES, ContinuousRates, DiscreteRates, GroupRates
from hsSIR.inputs import schema
from hsSIR.inputs.keys import Entries, Entry, read_keys
from hsSIR.inputs.located import Problems
from hsSIR.inputs.source import Source, check_name, load_source
from hsSIR.inputs.values import read_fields, read_value, read_values
from hsSIR.model.fields import Field

MOST_TIMES = 1000
MOST_RATES = 64
MOST_SPREAD = 10

_SCALARS = {
    "name": Field("text", "Results go to results/<name>. The default is the file's name without its extension."),
    "disease": Field("word", "Whether the recovered can be infected again.", "sis", words=("sis", "sir")),
    "recovery_rate": Field("number", "Recoveries per infectious person and unit of time.", 1.0, most=1000),
    "initial_prevalence": Field("number", "Share of people infectious at time 0.", 0.001, least=1e-12, most=1),
}
_WEIGHTED = {
    "group_size": Field("integer", "People in a group.", least=2, most=100),
    "membership": Field("integer", "Groups that a person belongs to.", most=1000),
    "rate": Field("number", "Transmission rate per pair in a group.", most=1000),
}
_TIMES = Field("number", "Times to report.", most=10_000)
_WEIGHT = Field("number", "Relative shares of the values; equal if not given.", most=10**15)
_MOMENTS = {
    "family": Field("word", "Distribution of the rates.", "discrete", words=("discrete", *CONTINUOUS_FAMILIES)),
    "mean": Field("number", "Mean rate.", least=1e-9, most=1000),
    "sd": Field("number", "Standard deviation of the rates.", most=1000),
}


def read_groups_config(source: Source) -> tuple[str, GroupModel]:
    """The name of the results, and the model."""
    problems = Problems()
    document, owner, _, stem = load_source(source, problems)
    if "parameters" in document:
        problems.add(owner, "is a sweep's config. Run it with `hssir sweep`.")
        problems.raise_any()
    entries = read_keys(owner, document, (*_SCALARS, *_WEIGHTED, "times"), problems)
    values = read_fields(_SCALARS, entries, problems)
    name = values.pop("name")
    with problems.about(*entries.get("name", Entry(owner, None))):
        check_name(name := stem if name is None else name)
    readers: dict[str, Any] = {"group_size": _sizes, "membership": _memberships, "rate": _rates, "times": _times}
    read = []
    for key, reader in readers.items():
        if key not in entries:
            problems.add(key, "is missing. Add it; `hssir init` writes an example.", owner)
            continue
        with problems.about(*entries[key]):
            read.append(reader(entries[key], problems))
    problems.raise_any()
    sizes, memberships, rates, times = read
    return name, GroupModel(sizes=sizes, memberships=memberships, rates=rates, times=times, **values)


def _times(entry: Entry, problems: Problems) -> tuple[float, ...]:
    times = read_values(_TIMES, entry, problems)
    if len(times) > MOST_TIMES:
        raise InputError(f"has {len(times):,} values, past the limit of {MOST_TIMES:,}. Use fewer.")
    return tuple(sorted(times))


def _shares(field: Field, entry: Entry, problems: Problems, keys: Entries | None = None) -> dict[Any, float]:
    """A number, or {values, weights}, as the share at each value."""
    if isinstance(entry.value, list):
        raise InputError("takes a number, or {values: [...], weights: [...]} for a distribution.")
    if not isinstance(entry.value, Mapping):
        return {read_value(field, entry.value): 1.0}
    known = len(problems)
    keys = read_keys(*entry, ("values", "weights"), problems) if keys is None else keys
    if "values" not in keys:
        raise InputError("has no values. Write {values: [...], weights: [...]}.")
    values = read_values(field, keys["values"], problems, distinct="weights" not in keys)
    weights = (
        read_values(_WEIGHT, keys["weights"], problems, distinct=False) if "weights" in keys else [1] * len(values)
    )
    if len(problems) > known:
        return {}
    if len(weights) != len(values) or not any(weights):
        raise InputError(f"has {len(values)} values and {len(weights)} weights. Give each one, and not all zero.")
    shares: dict[Any, float] = {}
    total = sum(weights)
    for value, weight in sorted(zip(values, weights, strict=True)):
        if weight:
            shares[value] = shares.get(value, 0) + weight / total
    return shares


def _sizes(entry: Entry, problems: Problems) -> dict[int, float]:
    return _shares(_WEIGHTED["group_size"], entry, problems)


def _memberships(entry: Entry, problems: Problems) -> dict[int, float]:
    shares = _shares(_WEIGHTED["membership"], entry, problems)
    if list(shares) == [0]:
        raise InputError("nobody belongs to a group. Give at least 1.")
    return shares


def _rates(entry: Entry, problems: Problems) -> GroupRates | None:
    known = len(problems)
    keys = read_keys(*entry, (*_MOMENTS, "values", "weights"), problems) if isinstance(entry.value, Mapping) else {}
    family, mean, sd = read_fields(_MOMENTS, keys, problems).values()
    if len(problems) > known:
        return None
    given = keys.keys() - {"family"}
    if family == "discrete":
        if given & {"mean", "sd"}:
            raise InputError(f"mean and sd need a family. Choose from {', '.join(CONTINUOUS_FAMILIES)}.")
        shares = _shares(_WEIGHTED["rate"], entry, problems, keys)
        if len(shares) > MOST_RATES:
            raise InputError(f"has {len(shares):,} values, past the limit of {MOST_RATES}. Merge some.")
        return DiscreteRates(tuple(shares), tuple(shares.values()))
    if given != {"mean", "sd"}:
        raise InputError(f"the {family} family takes a mean and an sd, and no values or weights.")
    if sd == 0:
        return DiscreteRates((mean,), (1.0,))
    if not mean / 1000 <= sd <= MOST_SPREAD * mean:
        raise InputError(f"the sd must be 0, or from 1/1000 of the mean to the limit of {MOST_SPREAD} times it.")
    return ContinuousRates(family, mean, sd)


def groups_schema() -> dict[str, Any]:
    """The config's JSON Schema."""
    keys = {name: schema.one(field) for name, field in _SCALARS.items()} | {"times": schema.many(_TIMES)}
    for name, field in _WEIGHTED.items():
        inner = {"values": schema.many(field), "weights": schema.many(_WEIGHT)}
        inner |= {key: schema.one(moment) for key, moment in _MOMENTS.items() if name == "rate"}
        keys[name] = {"description": field.help, "anyOf": [schema.one(field), schema.mapping(inner)]}
    return schema.document("hssir groups", schema.mapping(keys) | {"required": [*_WEIGHTED, "times"]}, {})
