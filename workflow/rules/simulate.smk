rule compile_kernels:
    """Once, before many jobs would each do it.

    Do not mark this input ancient(): Snakemake would then miss its users' changed params.
    """
    output:
        "<results>/kernels.txt",
    log:
        "<results>/logs/compile_kernels.log",
    benchmark:
        "<results>/benchmarks/compile_kernels.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: estimate.memory_mb(attempt),
        runtime=lambda wildcards, attempt: estimate.minutes(attempt),
    params:
        spec=spec({}, KERNEL_CODE),
    shell:
        "python -m permscan._cli.jobs compile_kernels {params.spec:q} {output:q}"
        " 2>&1 | tee {log:q}"


rule null_pool:
    """The oracle's or a rank test's null scans, which no replicate changes."""
    input:
        kernels="<results>/kernels.txt",
    output:
        f"<results>/nulls/{layout.POOL}.parquet",
    log:
        f"<results>/logs/null_pool/{layout.POOL}.log",
    benchmark:
        f"<results>/benchmarks/null_pool/{layout.POOL}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=simulation_memory,
        runtime=pool_minutes,
    params:
        spec=spec(layout.pool_settings(SETTINGS), SIMULATION_CODE),
    shell:
        "python -m permscan._cli.jobs pool {params.spec:q} {output:q} 2>&1 | tee {log:q}"


rule shard:
    """The P-values of every method, for one block of replicates of one cell."""
    input:
        kernels="<results>/kernels.txt",
        pools=pool_files,
    output:
        f"<results>/shards/{layout.SHARD}.parquet",
    log:
        f"<results>/logs/shard/{layout.SHARD}.log",
    benchmark:
        f"<results>/benchmarks/shard/{layout.SHARD}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=simulation_memory,
        runtime=shard_minutes,
    params:
        spec=spec(layout.shard_settings(SETTINGS), SIMULATION_CODE),
        pools=folder("nulls"),
    shell:
        "python -m permscan._cli.jobs shard {params.spec:q} {params.pools:q} {output:q}"
        " 2>&1 | tee {log:q}"
