# One rule, for each of `permscan test`, `find` and `confirm`. They differ only in their files.
RULE_NAMES = {"test": "dataset", "find": "dataset_blocks", "confirm": "dataset_confirm"}
RESULT = "datasets/{name}/result.json"

for command, rule_name in RULE_NAMES.items():

    rule:
        name:
            rule_name
        input:
            data=RUN.data,
            kernels=RUN.made("kernels.txt", for_output=RESULT),
            first=RUN.made(RUN.first_cohort, for_output=RESULT),
        output:
            [
                report(
                    f"<results>/datasets/{{name}}/{file}",
                    caption="../report/dataset.rst",
                    category="Data sets",
                    labels={"data set": "{name}", "content": file.partition(".")[0]},
                )
                for file in FILES[command]
            ],
        log:
            f"<results>/logs/{rule_name}/{{name}}.log",
        benchmark:
            f"<results>/benchmarks/{rule_name}/{{name}}.tsv"
        wildcard_constraints:
            name=RUN.names_of(command),
        conda:
            ENVIRONMENT
        threads: 2
        resources:
            mem_mb=REQUESTS.dataset_memory,
            runtime=REQUESTS.dataset_minutes,
        params:
            run=RUN.command,
            spec=RUN.spec("dataset"),
        shell:
            "{params.run} dataset --spec {params.spec:q} --threads {threads}"
            " --first {input.first:q} --outputs {output:q} 2>&1 | tee {log:q}"


rule dataset_figure:
    input:
        data=RUN.data,
        result=RUN.made(RESULT, for_output="datasets/{name}/{drawn}.png"),
    output:
        png=report(
            "<results>/datasets/{name}/{drawn}.png",
            caption="../report/block.rst",
            category="Data sets",
            labels={"data set": "{name}", "content": "figure"},
        ),
        pdf="<results>/datasets/{name}/{drawn}.pdf",
    log:
        "<results>/logs/dataset_figure/{name}.{drawn}.log",
    benchmark:
        "<results>/benchmarks/dataset_figure/{name}.{drawn}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=REQUESTS.dataset_memory,
        runtime=REQUESTS.drawing_minutes,
    params:
        run=RUN.command,
        spec=RUN.spec("dataset_figure"),
    shell:
        "{params.run} dataset_figure --spec {params.spec:q} --result {input.result:q}"
        " --outputs {output:q} 2>&1 | tee {log:q}"
