rule compile_kernels:
    """Once, before many jobs would each do it."""
    input:
        RUN.claim_results,
    output:
        "<results>/kernels.txt",
    log:
        "<results>/logs/compile_kernels.log",
    benchmark:
        "<results>/benchmarks/compile_kernels.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=REQUESTS.least_memory,
        runtime=REQUESTS.least_minutes,
    params:
        run=RUN.command,
        spec=RUN.spec("compile_kernels"),
    shell:
        "{params.run} compile_kernels --spec {params.spec:q} --output {output:q}"
        " 2>&1 | tee {log:q}"


rule null_pool:
    """The oracle's or a rank test's null scans, which no replicate changes."""
    input:
        kernels=RUN.made("kernels.txt", for_output=f"nulls/{layout.POOL}.parquet"),
    output:
        f"<results>/nulls/{layout.POOL}.parquet",
    log:
        f"<results>/logs/null_pool/{layout.POOL}.log",
    benchmark:
        f"<results>/benchmarks/null_pool/{layout.POOL}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=REQUESTS.simulation_memory,
        runtime=REQUESTS.pool_minutes,
    params:
        run=RUN.command,
        spec=RUN.spec("pool"),
    shell:
        "{params.run} pool --spec {params.spec:q} --output {output:q} 2>&1 | tee {log:q}"


rule shard:
    """The P-values of some methods, for one range of replicates of one cell."""
    input:
        kernels=RUN.made("kernels.txt", for_output=f"shards/{layout.SHARD}.parquet"),
        pools=RUN.made(RUN.pools, for_output=f"shards/{layout.SHARD}.parquet"),
    output:
        f"<results>/shards/{layout.SHARD}.parquet",
    log:
        f"<results>/logs/shard/{layout.SHARD}.log",
    benchmark:
        f"<results>/benchmarks/shard/{layout.SHARD}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=REQUESTS.simulation_memory,
        runtime=REQUESTS.shard_minutes,
    params:
        run=RUN.command,
        spec=RUN.spec("shard"),
    shell:
        "{params.run} shard --spec {params.spec:q} --pools {input.pools:q} --output {output:q}"
        " 2>&1 | tee {log:q}"
