rule dataset:
    """`permscan test` or `find` on one of the user's files."""
    input:
        data=dataset_files,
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
        run=job_command,
        spec=dataset_spec,
    shell:
        "{params.run} dataset --spec {params.spec:q} --threads {threads} --result {output.result:q}"
        " --rows {output.rows:q} --columns {output.columns:q} 2>&1 | tee {log:q}"


rule dataset_blocks:
    input:
        "<results>/datasets/{name}/result.json",
    output:
        report(
            "<results>/datasets/{name}/blocks.tsv",
            caption="../report/dataset.rst",
            category="Data sets",
            labels={"data set": "{name}", "content": "blocks"},
        ),
    log:
        "<results>/logs/dataset_blocks/{name}.log",
    benchmark:
        "<results>/benchmarks/dataset_blocks/{name}.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        run=job_command,
        spec=dataset_spec,
    shell:
        "{params.run} dataset_blocks --spec {params.spec:q} --result {input:q} --output {output:q}"
        " 2>&1 | tee {log:q}"


rule dataset_figure:
    input:
        data=dataset_files,
        result="<results>/datasets/{name}/result.json",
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
        mem_mb=dataset_memory,
        runtime=drawing_minutes,
    params:
        run=job_command,
        spec=dataset_spec,
    shell:
        "{params.run} dataset_figure --spec {params.spec:q} --result {input.result:q}"
        " --outputs {output:q} 2>&1 | tee {log:q}"
