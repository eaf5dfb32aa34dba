rule maps:
    input:
        PLAN.target("maps"),
    localrule: True


rule draw_maps:
    """Write the rasters in results/maps."""
    input:
        PLAN.inputs("draw_maps"),
    output:
        PLAN.receipt("draw_maps"),
    log:
        PLAN.log("draw_maps"),
    priority: 1
    resources:
        mem_mb=PLAN.memory_mb,
        runtime=PLAN.minutes,
    shell:
        PLAN.command("draw_maps")


rule validate_maps:
    """Write results/maps/validation.json."""
    input:
        PLAN.inputs("validate_maps"),
    output:
        PLAN.receipt("validate_maps"),
    log:
        PLAN.log("validate_maps"),
    localrule: True
    shell:
        PLAN.command("validate_maps")


rule plot_maps:
    """Write a picture of each raster, of the calibration and of each cross-section."""
    input:
        PLAN.inputs("plot_maps"),
    output:
        PLAN.receipt("plot_maps"),
    log:
        PLAN.log("plot_maps"),
    priority: 1
    localrule: True
    shell:
        PLAN.command("plot_maps")


rule write_geopackage:
    """Write results/campaign.gpkg."""
    input:
        PLAN.inputs("write_geopackage"),
    output:
        PLAN.receipt("write_geopackage"),
    log:
        PLAN.log("write_geopackage"),
    localrule: True
    shell:
        PLAN.command("write_geopackage")


rule write_exports:
    """Write the QGIS styles, results/campaign.kmz and results/sites.xlsx."""
    input:
        PLAN.inputs("write_exports"),
    output:
        PLAN.receipt("write_exports"),
    log:
        PLAN.log("write_exports"),
    localrule: True
    shell:
        PLAN.command("write_exports")
