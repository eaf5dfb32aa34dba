# microzone: from ambient-noise recordings to maps of f0 and depth.
#
# The working directory is the campaign folder. docs/architecture.md has the graph of the rules.

from snakemake.utils import min_version

min_version("9.27")

from microzone.engine.workflow import STEP, Campaign, manifest, named_files
from microzone.files.folder import CONFIG, REVIEW
from microzone.results.layers import raster_files

CAMPAIGN = Campaign(workflow, config)
RESOURCES = CAMPAIGN.resources


include: "workflow/rules/inputs.smk"
include: "workflow/rules/stations.smk"


if CAMPAIGN.has_arrays:

    include: "workflow/rules/arrays.smk"


include: "workflow/rules/sites.smk"
include: "workflow/rules/maps.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/targets.smk"


rule all:
    """Everything but the sheets."""
    default_target: True
    input:
        rules.report.input if CAMPAIGN.plan.has_stations else rules.arrays.input,
    localrule: True


onstart:
    CAMPAIGN.begin()


onsuccess:
    CAMPAIGN.end()
