rule dataset:
    """`permscan test` on one of the user's files."""
    input:
        data=dataset_file,
        kernels="<results>/kernels.txt",
    output:
        result=report(
            "<results>/datasets/{name}/result.json",
            caption="../report/dataset.rst",
            category="Data sets",
            labels={"data set": "{name}", "content": "result"},
        ),
        rows=report(
            "<results>/datasets/{name}/rows.tsv",
            caption="../report/members.rst",
            category="Data sets",
            labels={"data set": "{name}", "content": "rows"},
        ),
        columns=report(
            "<results>/datasets/{name}/columns.tsv",
            caption="../report/members.rst",
            category="Data sets",
            labels={"data set": "{name}", "content": "columns"},
        ),
    log:
        "<results>/logs/dataset/{name}.log",
    benchmark:
        "<results>/benchmarks/dataset/{name}.tsv"
    conda:
        ENVIRONMENT
    threads: 2
    resources:
        mem_mb=dataset_memory,
        runtime=dataset_minutes,
    params:
        spec=spec(dataset_settings, DATASET_CODE),
    shell:
        "python -m permscan._cli.jobs dataset {params.spec:q} {output.result:q} {threads}"
        " 2>&1 | tee {log:q}"


rule dataset_figure:
    input:
        data=dataset_file,
        result="<results>/datasets/{name}/result.json",
    output:
        png=report(
            "<results>/datasets/{name}/block.png",
            caption="../report/block.rst",
            category="Data sets",
            labels={"data set": "{name}", "content": "figure"},
        ),
        pdf="<results>/datasets/{name}/block.pdf",
    log:
        "<results>/logs/dataset_figure/{name}.log",
    benchmark:
        "<results>/benchmarks/dataset_figure/{name}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=dataset_memory,
        runtime=lambda wildcards, attempt: estimate.minutes(attempt, 300),
    params:
        spec=spec(dataset_settings, FIGURE_CODE),
    shell:
        "python -m permscan._cli.jobs dataset_figure {params.spec:q} {input.result:q}"
        " {output:q} 2>&1 | tee {log:q}"
