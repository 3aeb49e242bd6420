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
        spec=spec(
            layout.table_settings(SETTINGS)
            | {"replicates_per_job": SETTINGS["replicates_per_job"]},
            TABLE_CODE,
        ),
        # Thousands of paths would overflow the command line, so the job works them out.
        shards=folder("shards"),
    shell:
        "python -m permscan._cli.jobs merge {params.spec:q} {params.shards:q} {output:q}"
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
        spec=spec({"alpha": SETTINGS["alpha"]}, SUMMARY_CODE),
    shell:
        "python -m permscan._cli.jobs summary {params.spec:q} {input:q} {output:q}"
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
        spec=spec(SETTINGS, fingerprint("_study/provenance.py")),
    shell:
        "python -m permscan._cli.jobs provenance {params.spec:q} {output:q} {input.table:q}"
        " 2>&1 | tee {log:q}"
