# Functions that gather a job's settings, and name its inputs.


def keys(*names):
    return {name: config[name] for name in names if name in config}


def code(*sources, scripts):
    """A checksum of these sources and scripts, with the versions of the libraries."""
    names = [*scripts, "permscan_job", "permscan_package", "settings"]
    checksum = fingerprint(*sources, *(str(SCRIPTS / f"{name}.py") for name in names))
    return f"{checksum} {LIBRARIES}"


def settings_files(*scopes):
    return [local(SETTINGS_FILES[scope]) for scope in scopes if scope in SETTINGS]


def reported(path, caption, category, **labels):
    """Mark a file for `--report`, with a caption from workflow/report/."""
    return report(path, f"../report/{caption}.rst", category, labels=labels or None)


def reason_to_write(wildcards):
    """A timestamp file, as an input of the rule `settings`. It is touched if the settings are new.

    Without it, Snakemake would not make a missing settings file for a target that already exists.
    """
    clock = Path(".snakemake", "permscan", digest(str(RESULTS)))
    path = RESULTS / "settings" / wildcards.scope / f"{wildcards.checksum}.json"
    is_new = not is_written(SETTINGS[wildcards.scope], path)
    if is_new or not clock.exists():
        clock.parent.mkdir(parents=True, exist_ok=True)
        clock.write_text(str(time.time()))
    return local(str(clock) if is_new else ancient(str(clock)))


def methods_in(wildcards):
    """One method, unless a shard is asked for by an earlier release's name, as in "oracle+sum"."""
    return wildcards.method.split("+")


def definition_files(wildcards):
    """The settings of a job's family and method, if the config defines them itself."""
    names = [wildcards.family, *methods_in(wildcards)]
    return settings_files(*(f"definitions/{name}" for name in names))


@cache
def design_of(method, family, setup):
    return CATALOGUE.design(method, family, layout.Setup.parse(setup), config)


def pool_files(wildcards):
    """The null pool that a shard's method draws its resamples from, if it has one."""
    family, setup = wildcards.family, wildcards.setup
    for method in methods_in(wildcards):
        design = design_of(method, family, setup)
        if pool := layout.pool_of(method, design, family, layout.Setup.parse(setup)):
            yield f"<results>/nulls/{pool}.parquet"


def data_files(wildcards):
    """A data set's files, if an importing workflow may make them. Else their checksums suffice.

    A path with braces, or a date in the future, is left out, since Snakemake would refuse it.
    """
    scope = wildcards.get("scope") or f"datasets/{wildcards.name}"
    for path in SETTINGS[scope].get("data", []) if IS_MODULE else []:
        is_future = Path(path).exists() and Path(path).stat().st_mtime > time.time()
        if not is_future and not re.search("[{}]", path):
            yield path


def first_cohort(wildcards):
    first = DATASETS[wildcards.name].get("first")
    return [f"<results>/datasets/{first['name']}/{file}" for file in FILES_OF["find"] if first]


def dataset_outputs(wildcards):
    for name, command in COMMANDS.items():
        files = [*FILES_OF[command], f"{FIGURE_OF[command]}.png", f"{FIGURE_OF[command]}.pdf"]
        yield from (f"<results>/datasets/{name}/{file}" for file in files)
