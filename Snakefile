# microzone: from ambient-noise recordings to maps of f0 and depth.
#
# The working directory is the campaign folder. Each rule's settings, input hashes and code
# version are in its job file, which planning rewrites when any of them changes.

from snakemake.utils import min_version

min_version("9.27")

from microzone.steps.rules import prepare

PLAN = prepare(workflow, config)


rule all:
    default_target: True
    input:
        PLAN.target("all"),


include: "workflow/rules/curves.smk"
include: "workflow/rules/sites.smk"
include: "workflow/rules/depth.smk"
include: "workflow/rules/maps.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/results.smk"


if PLAN.arrays:

    include: "workflow/rules/arrays.smk"


onsuccess:
    PLAN.tell()
