"""Populations and problems as versioned JSON, with every number exact."""

import json
import os
import re
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from ..model.columns import Column
from ..model.errors import InputError, unknown
from ..model.exact import count, exact, storable, to_json
from ..model.grouping import UNNAMED, Pool
from ..model.labels import group_label
from ..model.population import EVERYONE, Population, with_pools
from ..model.problem import Problem, Terms
from .atomic import Destination, write_atomically
from .sources import STANDARD_INPUT, Source, contents, name_of, path_of

FORMAT_VERSION = 2
# An instance that has none of these is written as version 1.
_VERSION_2_KEYS = ("separately", "pools", "min_group_size", "worst", "scenarios")
_GROUP_KEYS = ("group", "separately", "pools", "min_group_size")
_POPULATION_KEYS = ("format_version", "skill", "capacity", "weight", "skipped_rows", *_GROUP_KEYS)
_PROBLEM_KEYS = ("k", *(key for key in Terms.__annotations__ if key not in _POPULATION_KEYS))
_LONG_INTEGER = re.compile(rb"[0-9]{100}")
_OPENS_AN_OBJECT = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*"')


def to_dict(instance: Population | Problem) -> dict[str, Any]:
    """The `instance`, a population or a problem, as dicts and lists with exact numbers. `save` writes it as JSON."""
    if isinstance(instance, Problem):
        if instance.additions:
            raise InputError("an instance cannot hold the additions of a Model; to keep those, use model.write")
        data = _population_dict(instance.population) | instance.to_dict()
    elif isinstance(instance, Population):
        data = _population_dict(instance)
    else:
        raise InputError(f"an instance is a Population or a Problem, not {type(instance).__name__}")
    return {"format_version": FORMAT_VERSION if data.keys() & _VERSION_2_KEYS else 1} | data


def _population_dict(instance: Population) -> dict[str, Any]:
    common = instance.common_capacity
    data: dict[str, Any] = {
        "skill": _stored(instance.skill),
        "capacity": _stored(instance.capacity) if common is None else storable(common),
    }
    columns = instance.group.columns
    if instance.group.is_separate:
        data |= {"group": {name: column.tolist() for name, column in columns.items()}, "separately": True}
    elif columns[UNNAMED].labels != (EVERYONE,):
        data["group"] = columns[UNNAMED].tolist()
    if instance.pools:
        data["pools"] = [vars(pool) | {"members": list(pool.members)} for pool in instance.pools]
    if len(instance) and instance.weight.ends != (1, 1):
        data["weight"] = _stored(instance.weight)
    if instance.skipped_rows:
        data["skipped_rows"] = instance.skipped_rows
    return data


def from_dict(data: Mapping[str, Any]) -> Population | Problem:
    """The inverse of `to_dict`: a problem if `data` has a `k`, else a population."""
    _check_keys(data)
    population = Population(
        _numbers(data, "skill"),
        _numbers(data, "capacity"),
        data.get("group"),
        _numbers(data, "weight"),
        separately=data.get("separately", False),
        skipped_rows=count(data.get("skipped_rows", 0), "skipped_rows"),
    )
    population = with_pools(population, _pools(data.get("pools") or [], population))
    if data.get("min_group_size") is not None:
        population = population.pooled(_numbers(data, "min_group_size"))
    terms = {key: data[key] for key in _PROBLEM_KEYS if data.get(key) is not None}
    if not terms:
        return population
    if "k" not in terms:
        raise InputError(f"an instance with {next(iter(terms))!r} is a problem, and needs 'k' too")
    if not isinstance(terms.get("average", False), bool):
        raise InputError(f"average must be true or false, not {terms['average']!r}")
    rules = terms.get("constraints", [])
    if not isinstance(rules, list) or not all(
        isinstance(rule, Mapping) and isinstance(rule.get("kind"), str) for rule in rules
    ):
        raise InputError("constraints must be a list of objects, each with a 'kind'")
    return Problem.from_dict(population, terms)


def save(instance: Population | Problem, path: Destination, *, inputs: Iterable[object] = ()) -> None:
    """Write the `instance`, a population or a problem, to `path` as JSON. None of the `inputs` is overwritten."""
    write_atomically(path, json_lines(to_dict(instance)), inputs=inputs)


def json_lines(fields: Mapping[str, Any]) -> str:
    """A JSON object with a line for each of the `fields`."""
    lines = (f'  "{key}": {to_json(value)}' for key, value in fields.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def load(source: Source) -> Population | Problem:
    """Read what `save` wrote, from a `source`: a path, an open file or "-"."""
    name, text = name_of(source), contents(source)
    try:
        # Only `exact` names the limit on digits, but it is slow for millions of ordinary integers.
        parse_int = exact if _LONG_INTEGER.search(text) else None
        return from_dict(json.loads(text, parse_float=exact, parse_int=parse_int, object_pairs_hook=_without_repeats))
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}") from None


def is_instance_file(source: object) -> bool:
    """Whether `source`, a path or "-", holds JSON, for `load`, and not a table. Nothing is consumed."""
    path, start = path_of(source), b""
    with suppress(OSError, AttributeError):
        if path and os.path.isfile(path):
            with open(path, "rb") as file:
                start = file.read(1024)
        elif isinstance(source, str) and source == STANDARD_INPUT:
            start = sys.stdin.buffer.peek(1024)  # type: ignore[union-attr]
    return bool(_OPENS_AN_OBJECT.match(start)) or (path or "").lower().endswith((".json", ".json.gz"))


def _stored(values: Column) -> list[Any]:
    return [storable(value) for value in values.tolist()]


def _numbers(data: Mapping[str, Any], key: str) -> Any:
    """The value of a key that holds numbers. Python would take true and false for 1 and 0."""
    values = data.get(key)
    if bool in map(type, values if isinstance(values, list) else [values]):
        raise InputError(f"{key} must hold numbers, not true or false")
    return values


def _pools(items: Any, population: Population) -> list[Pool]:
    kinds = {"column": str, "members": list, "label": str | None, "min_group_size": int}
    if not isinstance(items, list) or not all(
        isinstance(item, Mapping)
        and item.keys() == kinds.keys()
        and all(isinstance(item[key], kind) for key, kind in kinds.items())
        for item in items
    ):
        raise InputError("pools must be a list of objects, each with 'column', 'members', 'label' and 'min_group_size'")
    pools = [Pool(**item | {"members": tuple(map(group_label, item["members"]))}) for item in items]
    if len({pool.column for pool in pools} & population.group.columns.keys()) < len(pools):
        raise InputError("each of the pools must be for a different column of group")
    return pools


def _check_keys(data: Any) -> None:
    if not isinstance(data, Mapping):
        raise InputError(f"an instance is an object with 'skill' and 'capacity', not a {type(data).__name__}")
    version = data.get("format_version", FORMAT_VERSION)
    if version not in (1, FORMAT_VERSION):
        advice = "; upgrade fairtargets" if isinstance(version, int) and version > FORMAT_VERSION else ""
        raise InputError(f"format_version is {version!r}, and this release reads 1 and {FORMAT_VERSION}{advice}")
    for key in data:
        if key not in _POPULATION_KEYS + _PROBLEM_KEYS:
            raise unknown("key", key, _POPULATION_KEYS + _PROBLEM_KEYS)
    for key in ("skill", "capacity"):
        if data.get(key) is None:
            raise InputError(f"an instance needs the key {key!r}")
    if isinstance(data.get("group"), Mapping) and not data.get("separately"):
        raise InputError("group must be a list of labels, not an object, unless 'separately' is true")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, value in pairs:
        if key in data:
            raise InputError(f"the key {key!r} appears twice")
        data[key] = value
    return data
