# Simulation studies of the scan test, and tests of your own files. See config/README.md.

from snakemake.utils import min_version

min_version("9.27")


configfile: f"{workflow.basedir}/config/config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/setup.smk"
include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/datasets.smk"


onstart:
    lock_results(RESULTS)


rule all:
    default_target: True
    input:
        final_outputs(),
