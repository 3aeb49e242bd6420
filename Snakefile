# Simulation studies of the scan test, and tests of your own files. See config/README.md.

from snakemake.utils import min_version

min_version("9.27")

# Not workflow.basedir, which in a module is the importer's folder.
CHECKOUT = workflow.current_basedir.get_path_or_uri(secret_free=True)


configfile: f"{CHECKOUT}/config/config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/setup.smk"
include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/datasets.smk"


onstart:
    release_environments()


rule all:
    default_target: True
    input:
        final_outputs(),
