"""Merges the shards into the results table, which is whole or not written at all."""

from pathlib import Path

import pyarrow as pa

from . import storage
from .layout import Config, Shard, shard_settings, shards, table_settings

_TABLES_PER_BATCH = 256  # thousands of tiny tables would take far more memory than their rows


def _check_rows(path: Path, table: pa.Table, shard: Shard, methods: list[str]) -> None:
    if table.column_names != list(storage.COLUMNS):
        raise ValueError(f"{path} does not have a shard's columns; delete it and rerun")
    keys = [*shard.cell, "replicate", "method"]
    cell = tuple(shard.cell.values())
    expected = [(*cell, replicate, method) for replicate in shard.replicates for method in methods]
    if list(zip(*(table[key].to_pylist() for key in keys), strict=True)) != expected:
        raise ValueError(
            f"{path} does not hold each of its {len(expected)} expected rows exactly once "
            f"(it has {len(table)} rows); delete it and rerun"
        )


def merge(config: Config, folder: Path, output: Path) -> None:
    """Reads only the shards that the config names, so no stale row can get in."""
    batches, pending = [], []
    made_by: dict[str, Path] = {}
    for shard in shards(config):
        path = folder / f"{shard}.parquet"
        table, metadata = storage.read(path, shard_settings(config))
        _check_rows(path, table, shard, config["methods"])
        made_by.setdefault(metadata["code"], path)
        pending.append(table)
        if len(pending) == _TABLES_PER_BATCH:
            batches.append(pa.concat_tables(pending).combine_chunks())
            pending.clear()
    if len(made_by) > 1:
        examples = " and ".join(map(str, made_by.values()))
        raise ValueError(f"{examples} were made by different code; delete the older shards")
    merged = pa.concat_tables(batches + pending).combine_chunks()
    storage.write(output, merged, table_settings(config), *made_by)
