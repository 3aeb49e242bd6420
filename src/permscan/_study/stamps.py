"""Every output carries a stamp: a checksum of all that it was made from.

So whether an output is up to date is read from the output itself. Snakemake's own memory is lost
when a results folder is copied, and is not consulted under `--rerun-triggers mtime`.
"""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any


def stamp(spec: Mapping[str, Any], files: Mapping[str, str] | None = None) -> str:
    """For a job's spec, and the checksums of the user's files that it read."""
    text = json.dumps([spec, files or {}], sort_keys=True)
    return "permscan-" + hashlib.sha256(text.encode()).hexdigest()[:20]


def is_stale(results: Path, name: str, expected: str) -> bool:
    """Text, PNG, PDF and Parquet files all hold their stamp as plain bytes.

    A missing file is Snakemake's to notice. A shard that was cut short is left for merging to
    refuse by name, since it points to a fault that the user should hear of.
    """
    try:
        content = (results / name).read_bytes()
    except OSError:
        return False
    return expected.encode() not in content and not is_cut_short(results, name)


def is_cut_short(results: Path, name: str) -> bool:
    """Whether a file is a shard that lacks the mark with which every Parquet file ends."""
    return name.startswith("shards/") and not (results / name).read_bytes().endswith(b"PAR1")
