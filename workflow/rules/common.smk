# Names and helpers that the rules share.

DATASETS = {dataset["name"]: dataset for dataset in SETTINGS["datasets"]}
TABLE = ["<results>/pvalues.parquet"] if SETTINGS["families"] else []
STUDY_CODE = STUDY.code("_study")
FIGURE_CODE = STUDY.code("_plots", "_study")
DATASET_CODE = STUDY.code(".")
ENVIRONMENT_LOCKS = []


wildcard_constraints:
    family=r"[^/]+",
    setup=r"\d+x\d+_\d+x\d+",
    method="|".join(sorted(CATALOGUE.methods, key=len, reverse=True)),
    methods=r"[^/.]+",
    multiple=r"[\d.e+-]+",
    first=r"\d+",
    last=r"\d+",
    figure=r"[^/]+",
    name=r"[^/]+",
    drawn="blocks?",


@cache
def claim_results_once():
    # Every run asks for this while it lays out its jobs: before conda environments are made,
    # unlike onstart, and in a module too. Dry runs, reports and cluster jobs take no lock.
    executing = workflow.executor_plugin is not None
    if not workflow.is_main_process or workflow.dryrun or not (executing or WITH_CONDA):
        return
    locking.lock_results(STUDY.results)
    if executing:
        STUDY.remove_outdated_figures()
    if WITH_CONDA and not IMPORTED:
        folder = workflow.deployment_settings.conda_prefix or ".snakemake/conda"
        ENVIRONMENT_LOCKS.append(locking.wait_for_environments(Path(folder)))


def claim_results(wildcards):
    claim_results_once()
    return []


def release_environments():
    while ENVIRONMENT_LOCKS:
        os.close(ENVIRONMENT_LOCKS.pop())


def job_command(wildcards, input):
    """As a function of `input` it is no reason to rerun, so the checkout can be moved."""
    return JOB


def fixed_spec(settings, code):
    """A function, or Snakemake would take the braces of JSON for wildcards."""
    return lambda wildcards: spec(settings, code, dict(wildcards.items()))


def provenance_spec(wildcards):
    files = datasets.checksums(*DATASETS.values()) | STUDY.custom.get("custom", {})
    return spec({"settings": SETTINGS, "files": files}, STUDY_CODE)


def shard_files(wildcards):
    return [f"<results>/shards/{shard}.parquet" for shard in STUDY.shards]


def pool_files(wildcards):
    return [f"<results>/nulls/{pool}.parquet" for pool in STUDY.pools(wildcards)]


def simulation_memory(wildcards, attempt):
    shape = layout.Setup.parse(wildcards.setup).shape
    return estimate.memory_mb(attempt, cells=math.prod(shape))


def pool_minutes(wildcards, attempt):
    setup, name, _ = layout.Pool.parse(wildcards)
    seconds = estimate.pool_seconds(setup, CATALOGUE.methods[name], SETTINGS)
    return estimate.minutes(attempt, seconds)


def shard_minutes(wildcards, attempt):
    batch = layout.Batch.parse(wildcards)
    methods = [CATALOGUE.methods[name] for name in wildcards.methods.split("+")]
    seconds = estimate.shard_seconds(
        batch.setup, len(batch.replicates), methods, SETTINGS
    )
    return estimate.minutes(attempt, seconds)


def dataset_files(wildcards):
    """Their dates say nothing, since the spec holds their checksums."""
    return [
        local(ancient(path)) for path in datasets.files_of(DATASETS[wildcards.name])
    ]


def dataset_spec(wildcards):
    dataset = DATASETS[wildcards.name]
    return spec(dataset | {"sha256": datasets.checksums(dataset)}, DATASET_CODE)


@cache
def dataset_shape(name):
    from permscan._reading import rough_shape

    try:
        return rough_shape(*map(DATASETS[name].get, ("path", "sheet", "layer")))
    except ValueError:
        return 1, 1  # the job will say what is wrong with the file


def dataset_memory(wildcards, attempt):
    return estimate.memory_mb(attempt, cells=math.prod(dataset_shape(wildcards.name)))


def dataset_minutes(wildcards, attempt, threads):
    seconds = estimate.dataset_seconds(
        DATASETS[wildcards.name], dataset_shape(wildcards.name)
    )
    return estimate.minutes(attempt, seconds / threads)


def drawing_minutes(wildcards, attempt):
    return estimate.minutes(
        attempt, estimate.reading_seconds(dataset_shape(wildcards.name))
    )


def final_outputs():
    figures = [f"figures/{name}" for name in STUDY.figures()]
    tables = ["provenance.json", *(["pvalues.parquet", "summary.tsv"] if TABLE else [])]
    for name, dataset in DATASETS.items():
        figures.append(f"datasets/{name}/{datasets.figure_name(dataset)}")
        if dataset.get("command") == "find":
            tables.append(f"datasets/{name}/blocks.tsv")
    drawn = [f"{figure}.{ending}" for figure in figures for ending in ("png", "pdf")]
    return [f"<results>/{name}" for name in tables + drawn]
