# One rule, for each of `permscan test`, `find` and `confirm`. They differ only in their files.
RULE_NAMES = {"test": "dataset", "find": "dataset_blocks", "confirm": "dataset_confirm"}

for command, rule_name in RULE_NAMES.items():
    names = [re.escape(name) for name in DATASETS if COMMANDS[name] == command]

    rule:
        name:
            rule_name
        input:
            data=data_files,
            settings=lambda wildcards: settings_files(f"datasets/{wildcards.name}"),
            kernels="<results>/kernels.txt",
            first=first_cohort,
        output:
            [
                reported(f"<results>/datasets/{{name}}/{file}", "dataset", "Data set {name}")
                for file in FILES_OF[command]
            ],
        log:
            f"<results>/logs/{rule_name}/{{name}}.log",
        benchmark:
            f"<results>/benchmarks/{rule_name}/{{name}}.tsv"
        wildcard_constraints:
            name="|".join(names) or "(?!)",
        conda:
            ENVIRONMENT
        threads: 2
        resources:
            mem_mb=dataset_memory,
            runtime=dataset_minutes,
        script:
            "../scripts/dataset.py"


rule dataset_figure:
    input:
        data=data_files,
        settings=lambda wildcards: settings_files(f"datasets/{wildcards.name}"),
        result="<results>/datasets/{name}/result.json",
    output:
        reported("<results>/datasets/{name}/{drawn}.png", "block", "Data set {name}"),
        reported("<results>/datasets/{name}/{drawn}.pdf", "block", "Data set {name}"),
    log:
        "<results>/logs/dataset_figure/{name}.{drawn}.log",
    benchmark:
        "<results>/benchmarks/dataset_figure/{name}.{drawn}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=dataset_memory,
        runtime=drawing_minutes,
    script:
        "../scripts/dataset_figure.py"
