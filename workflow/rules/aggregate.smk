rule merge:
    input:
        shard_files,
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
        run=job_command,
        spec=fixed_spec(
            layout.table_settings(SETTINGS)
            | {"replicates_per_job": SETTINGS["replicates_per_job"]}
            | STUDY.custom,
            STUDY_CODE,
        ),
    shell:
        r"printf '%s\0' {input:q} | {params.run} merge --spec {params.spec:q} --output {output:q}"
        " 2>&1 | tee {log:q}"


rule summary:
    input:
        TABLE,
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
        run=job_command,
        spec=fixed_spec({"alpha": SETTINGS["alpha"]}, STUDY_CODE),
    shell:
        "{params.run} summary --spec {params.spec:q} --table {input:q} --output {output:q}"
        " 2>&1 | tee {log:q}"


rule provenance:
    input:
        table=TABLE,
        datasets=[f"<results>/datasets/{name}/result.json" for name in DATASETS],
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
        run=job_command,
        spec=provenance_spec,
    shell:
        "{params.run} provenance --spec {params.spec:q} --tables {input.table:q} --output {output:q}"
        " 2>&1 | tee {log:q}"
