rule merge:
    input:
        RUN.made(RUN.shards, for_output="pvalues.parquet"),
    output:
        "<results>/pvalues.parquet",
    log:
        "<results>/logs/merge.log",
    benchmark:
        "<results>/benchmarks/merge.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        run=RUN.command,
        spec=RUN.spec("merge"),
    shell:
        r"printf '%s\0' {input:q} | {params.run} merge --spec {params.spec:q} --output {output:q}"
        " 2>&1 | tee {log:q}"


rule summary:
    input:
        RUN.made("pvalues.parquet", for_output="summary.tsv"),
    output:
        report(
            "<results>/summary.tsv", caption="../report/summary.rst", category="Tables"
        ),
    log:
        "<results>/logs/summary.log",
    benchmark:
        "<results>/benchmarks/summary.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        run=RUN.command,
        spec=RUN.spec("summary"),
    shell:
        "{params.run} summary --spec {params.spec:q} --table {input:q} --output {output:q}"
        " 2>&1 | tee {log:q}"


rule provenance:
    input:
        table=RUN.made(RUN.table, for_output="provenance.json"),
        datasets=RUN.made(RUN.dataset_results, for_output="provenance.json"),
    output:
        report(
            "<results>/provenance.json",
            caption="../report/provenance.rst",
            category="Tables",
        ),
    log:
        "<results>/logs/provenance.log",
    benchmark:
        "<results>/benchmarks/provenance.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        run=RUN.command,
        spec=RUN.spec("provenance"),
    shell:
        "{params.run} provenance --spec {params.spec:q} --tables {input.table:q}"
        " --results {input.datasets:q} --output {output:q} 2>&1 | tee {log:q}"
