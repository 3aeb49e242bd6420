# Names and helpers that the rules share.

# A job reruns when its spec changes. The spec holds a checksum of the code that decides its
# output, so an edit counts and a mere touch does not.
KERNEL_CODE = fingerprint("_kernels")
SIMULATION_CODE = fingerprint(*STATISTICAL_LAYERS, "_study/simulation.py")
TABLE_CODE = fingerprint("_study")
SUMMARY_CODE = fingerprint("_study")
FIGURE_CODE = fingerprint("_plots", "_study")
DATASET_CODE = fingerprint(".")

DATASETS = {dataset["name"]: dataset for dataset in SETTINGS["datasets"]}
TABLE = ["<results>/pvalues.parquet"] if SETTINGS["families"] else []


wildcard_constraints:
    family=r"[^/]+",
    setup=r"\d+x\d+_\d+x\d+",
    method=r"[a-z-]+",
    multiple=r"[\d.e+-]+",
    first=r"\d+",
    last=r"\d+",
    figure=r"[^/]+",
    name=r"[^/]+",


def spec(settings, code):
    """A job's one parameter. `settings` may be a function of the wildcards."""

    def as_json(wildcards):
        values = settings(wildcards) if callable(settings) else settings
        job = {"config": values, "code": code, "wildcards": dict(wildcards.items())}
        return json.dumps(job, sort_keys=True)

    return as_json


def folder(name):
    return lambda wildcards: str(RESULTS / name)


def shard_files(wildcards):
    return [f"<results>/shards/{shard}.parquet" for shard in layout.shards(SETTINGS)]


def pool_files(wildcards):
    pools = map(layout.Shard.parse(wildcards).pool, SETTINGS["methods"])
    return sorted({f"<results>/nulls/{pool}.parquet" for pool in pools if pool})


def simulation_memory(wildcards, attempt):
    shape = layout.Setup.parse(wildcards.setup).shape
    return estimate.memory_mb(attempt, cells=math.prod(shape))


def pool_minutes(wildcards, attempt):
    setup, method, _ = layout.Pool.parse(wildcards)
    return estimate.minutes(attempt, estimate.pool_seconds(setup, method, SETTINGS))


def shard_minutes(wildcards, attempt):
    shard = layout.Shard.parse(wildcards)
    seconds = estimate.shard_seconds(shard.setup, len(shard.replicates), SETTINGS)
    return estimate.minutes(attempt, seconds)


def dataset_settings(wildcards):
    return DATASETS[wildcards.name]


def dataset_file(wildcards):
    return dataset_settings(wildcards)["path"]


def dataset_memory(wildcards, attempt):
    cells = estimate.dataset_cells(dataset_settings(wildcards))
    return estimate.memory_mb(attempt, cells=cells)


def dataset_minutes(wildcards, attempt):
    seconds = estimate.dataset_seconds(dataset_settings(wildcards))
    return estimate.minutes(attempt, seconds)


def figure_names():
    """Some figures come one for each family, and the others show all families."""
    for kind in SETTINGS["figures"]:
        if kind in ("level", "overview"):
            yield kind
        else:
            yield from (f"{kind}_{family}" for family in SETTINGS["families"])


def final_outputs():
    figures = [f"datasets/{name}/block" for name in DATASETS]
    tables = ["provenance.json"]
    if TABLE:
        figures += [f"figures/{name}" for name in figure_names()]
        tables += ["pvalues.parquet", "summary.tsv"]
    drawn = [f"{figure}.{ending}" for figure in figures for ending in ("png", "pdf")]
    return [f"<results>/{name}" for name in tables + drawn]
