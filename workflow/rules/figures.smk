rule figure:
    input:
        TABLE,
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
        spec=spec({"alpha": SETTINGS["alpha"]}, FIGURE_CODE),
    shell:
        "python -m permscan._cli.jobs figure {params.spec:q} {input:q} {output:q}"
        " 2>&1 | tee {log:q}"
