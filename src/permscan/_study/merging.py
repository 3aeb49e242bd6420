"""Merges the shards into the results table, which is whole or not written at all."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa

from . import storage
from .layout import Config, ReplicateRange, replicate_ranges, shard_settings, table_settings

_TABLES_AT_ONCE = 256  # thousands of tiny tables would take far more memory than their rows


def _read_shard(
    path: Path, part: ReplicateRange, config: Config
) -> tuple[pa.Table, list[str], str]:
    """A shard's rows, its methods, and the code that made it."""
    table, metadata = storage.read(path, shard_settings(config))
    if table.column_names != list(storage.COLUMNS):
        raise ValueError(f"{path} does not have a shard's columns; delete it and rerun")
    for file, checksum in metadata["settings"].get("custom", {}).items():
        if config.get("custom", {}).get(file) != checksum:
            raise ValueError(f"{path} was made with another version of {file}; delete it and rerun")
    methods = metadata["settings"]["methods"]
    keys = [*part.cell, "replicate", "method"]
    cell = tuple(part.cell.values())
    expected = [(*cell, replicate, method) for replicate in part.replicates for method in methods]
    if list(zip(*(table[key].to_pylist() for key in keys), strict=True)) != expected:
        raise ValueError(
            f"{path} does not hold each of its {len(expected)} expected rows exactly once "
            f"(it has {len(table)} rows); delete it and rerun"
        )
    return table, methods, metadata["code"]


def merge(config: Config, shards: Iterable[Path], output: Path) -> None:
    """Takes only the rows that the config names, so no stale row can get in."""
    files = defaultdict(list)
    for path in shards:
        files["/".join([*path.parts[-4:-1], path.name.split(".")[0]])].append(path)

    combined = []
    pending = []
    order = []
    count = 0
    made_by: dict[str, Path] = {}
    for part in replicate_ranges(config):
        rows: dict[str, range] = {}  # where each method's rows lie, among all that were read
        for path in files[str(part)]:
            table, methods, code = _read_shard(path, part, config)
            rows |= {
                m: range(count + i, count + len(table), len(methods)) for i, m in enumerate(methods)
            }
            count += len(table)
            made_by.setdefault(code, path)
            pending.append(table)
        if lacking := [method for method in config["methods"] if method not in rows]:
            raise ValueError(f"no shard of {part} holds {', '.join(lacking)}")
        order.append(np.transpose([rows[method] for method in config["methods"]]).ravel())
        if len(pending) >= _TABLES_AT_ONCE:
            combined.append(pa.concat_tables(pending).combine_chunks())
            pending.clear()
    if len(made_by) > 1:
        examples = " and ".join(map(str, made_by.values()))
        raise ValueError(f"{examples} were made by different code; delete the older shards")
    merged = pa.concat_tables(combined + pending).take(storage.column(np.concatenate(order), int))
    if made_by and config.get("simulation_code", *made_by) not in made_by:
        raise ValueError(
            f"{next(iter(made_by.values()))} was made by other code; delete it and rerun"
        )
    custom = {key: config[key] for key in ("custom", "stamp") if key in config}
    storage.write(output, merged.combine_chunks(), table_settings(config) | custom, *made_by)
