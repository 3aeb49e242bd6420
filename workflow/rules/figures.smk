rule figure:
    input:
        RUN.made("pvalues.parquet", for_output="figures/{figure}.png"),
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
        run=RUN.command,
        spec=RUN.spec("figure"),
    shell:
        "{params.run} figure --spec {params.spec:q} --table {input:q} --outputs {output:q}"
        " 2>&1 | tee {log:q}"
