"""Checks a config against its schema, and puts it in one canonical form."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from jsonschema import Draft202012Validator, ValidationError

from .._common.names import check_cells, unknown_name
from .._inference.methods import METHODS, STUDY_METHODS
from .._models.families import FAMILIES
from .layout import Config


class ConfigError(ValueError):
    def __init__(self, where: Iterable[str | int], problem: str) -> None:
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in where)
        super().__init__(f"Config error{' in ' if key else ''}{key.lstrip('.')}: {problem}")


def _coerce(value: Any, schema: Config) -> Any:
    """Read numbers and nulls that arrive as text, as nested `--config` values and 5e-2 do."""
    if isinstance(value, dict):
        known = schema.get("properties", {})
        return {str(key): _coerce(item, known.get(key, {})) for key, item in value.items()}
    if isinstance(value, list):
        return [_coerce(item, schema.get("items", {})) for item in value]
    types = schema.get("type", ())
    if isinstance(value, str):
        if "null" in types and value.lower() in ("null", "none", "~"):
            return None
        if "boolean" in types and value.lower() in ("true", "false"):
            return value.lower() == "true"
        if ("integer" in types or "number" in types) and re.fullmatch(
            r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", value.strip()
        ):
            value = int(value) if value.isdigit() else float(value)
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)  # which the schema then refuses
    if isinstance(value, float) and "integer" in types and value.is_integer():
        return int(value)
    return value


def _explain(error: ValidationError) -> ConfigError:
    schema: Any = error.schema
    instance: Any = error.instance
    problem = error.message
    if error.validator == "additionalProperties":
        stranger = next(key for key in instance if key not in schema["properties"])
        problem = unknown_name("key", stranger, schema["properties"])
    elif error.validator == "enum":
        problem = unknown_name("value", instance, schema["enum"])
    elif "description" in schema and error.validator != "required":
        problem = f"expected {schema['description']}, not {instance!r}"
    return ConfigError(error.absolute_path, problem)


def _in_order(key: str, what: str, names: list[str], known: Iterable[str]) -> list[str]:
    order = list(known)
    for name in names:
        if name not in order:
            raise ConfigError([key], unknown_name(what, name, order))
    return sorted(names, key=order.index)


def _check_setups(setups: list[Config]) -> None:
    for position, setup in enumerate(setups):
        shape, size = setup["shape"], setup["size"]
        if size[0] > shape[0] or size[1] > shape[1]:
            raise ConfigError(["setups", position], f"size {size} is larger than shape {shape}")
        try:
            check_cells(math.prod(shape), f"shape {shape}")
        except ValueError as error:
            raise ConfigError(["setups", position], str(error)) from None


def _complete_dataset(entry: Config | str, position: int, seed: int) -> dict[str, Any]:
    dataset = {"path": entry} if isinstance(entry, str) else dict(entry)
    path = Path(dataset["path"]).expanduser()
    if not path.is_file():
        raise ConfigError(["datasets", position], f"there is no file {str(path)!r}")
    if "method" in dataset:
        where = ["datasets", position, "method"]
        if (method := METHODS.get(dataset["method"])) is None:
            raise ConfigError(where, unknown_name("method", dataset["method"], METHODS))
        if method.null.needs == "family" and "family" not in dataset:
            raise ConfigError(where, f"method {method.name!r} needs a family")
    if "family" in dataset and dataset["family"] not in FAMILIES:
        problem = unknown_name("family", dataset["family"], FAMILIES)
        raise ConfigError(["datasets", position], problem)
    size = dataset.get("size", "auto")
    numbers = sum(isinstance(side, int) for side in size)
    if numbers and not numbers == len(size) == 2:
        problem = f"expected [rows, columns] or a list of such pairs, not {size}"
        raise ConfigError(["datasets", position, "size"], problem)
    name = re.sub(r"[^\w.-]+", "_", Path(path.name.removesuffix(".gz")).stem).lstrip(".-")
    return {"name": name or "data", "seed": seed} | dataset | {"path": str(path)}


def resolve(given: Config, schema: Config) -> dict[str, Any]:
    """The checked config with its lists sorted, so that their order never matters."""
    config: dict[str, Any] = _coerce(dict(given), schema)
    errors = Draft202012Validator(schema).iter_errors(config)
    # A misspelt key also leaves a required one missing; the spelling is the cause.
    if error := min(errors, key=lambda e: e.validator != "additionalProperties", default=None):
        raise _explain(error)
    _check_setups(config["setups"])

    config["families"] = _in_order("families", "family", config["families"], FAMILIES)
    config["methods"] = _in_order("methods", "method", config["methods"], STUDY_METHODS)
    config["setups"].sort(key=lambda setup: (setup["shape"], setup["size"]))
    config["theta_multiples"] = sorted(abs(float(each)) for each in config["theta_multiples"])
    config["figures"].sort()
    config["null_pool"] = max(config["null_pool"], config["n_resamples"])
    if "level" in config["figures"] and 0 not in config["theta_multiples"]:
        raise ConfigError(["figures"], "the level figure needs 0 among the theta_multiples")

    datasets = [_complete_dataset(d, i, config["seed"]) for i, d in enumerate(config["datasets"])]
    config["datasets"] = sorted(datasets, key=lambda dataset: dataset["name"])
    for name, count in Counter(dataset["name"].lower() for dataset in datasets).items():
        if count > 1:
            raise ConfigError(["datasets"], f"{count} are called {name!r}; give each its own name")
    if not config["families"] and not datasets:
        raise ConfigError([], "nothing to do: both families and datasets are empty")
    return config
