rule merge:
    """One table from all shards, each checked against the settings."""
    input:
        settings=settings_files("scans", "pools", "shards", "table"),
        shards=SHARDS,
    output:
        "<results>/pvalues.parquet",
    log:
        "<results>/logs/merge.log",
    benchmark:
        "<results>/benchmarks/merge.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/merge.py"


rule summary:
    """Each method's power, and the signals at which that reaches 50% and 80%."""
    input:
        settings=settings_files("summary"),
        table="<results>/pvalues.parquet",
    output:
        summary=report("<results>/summary.tsv", caption="../report/summary.rst", category="Tables"),
        thresholds=report(
            "<results>/thresholds.tsv", caption="../report/thresholds.rst", category="Tables"
        ),
    log:
        "<results>/logs/summary.log",
    benchmark:
        "<results>/benchmarks/summary.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        caption=lambda wildcards: CATALOGUE.describe(config),
    script:
        "../scripts/summary.py"


rule figure:
    input:
        settings=settings_files("shards", "table", "figures"),
        table="<results>/pvalues.parquet",
    output:
        png=report(
            "<results>/figures/{figure}.png",
            caption="../report/figure.rst",
            category="Figures",
            labels={"figure": "{figure}"},
        ),
        pdf="<results>/figures/{figure}.pdf",
    log:
        "<results>/logs/figure/{figure}.log",
    benchmark:
        "<results>/benchmarks/figure/{figure}.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        caption=lambda wildcards: CATALOGUE.describe(config),
    script:
        "../scripts/figure.py"


rule provenance:
    input:
        settings=settings_files("provenance"),
        table=["<results>/pvalues.parquet"] if SHARDS else [],
        datasets=expand("<results>/datasets/{name}/result.json", name=[*DATASETS]),
    output:
        report("<results>/provenance.json", caption="../report/provenance.rst", category="Tables"),
    log:
        "<results>/logs/provenance.log",
    benchmark:
        "<results>/benchmarks/provenance.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/provenance.py"
