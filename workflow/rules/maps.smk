rule draw_maps:
    """Krige f0, turn it into depth, and propose where to measure next."""
    input:
        sites=rules.collect_sites.output.sites,
        depths=rules.calibrate_depth.output.depths,
        areas=rules.calibrate_depth.output.areas,
        area=rules.read_area.output.area,
    output:
        f0="results/maps/f0.tif",
        f0_sigma_ln="results/maps/f0_sigma_ln.tif",
        t0="results/maps/t0.tif",
        t0_sigma_ln="results/maps/t0_sigma_ln.tif",
        period_class="results/maps/period_class.tif",
        drawn=".microzone/work/drawn.json",
        manifest=manifest("rasters"),
    log:
        "logs/draw_maps.log",
    priority: 1
    resources:
        mem_mb=RESOURCES.memory_mb,
        runtime=RESOURCES.minutes,
    params:
        given=CAMPAIGN.given(
            "draw_maps",
            settings=[
                "maps.method",
                "maps.transform",
                "maps.anisotropy",
                "maps.dem",
                "maps.cell_m",
                "maps.classes",
                "maps.max_distance_m",
                "maps.next_sites",
            ],
            may_write=[*raster_files(".tif"), "results/next_sites.gpx"],
        ),
        files=named_files,
    shell:
        STEP + " {params.given:q} {params.files:q} {threads} {log:q}"


rule validate_maps:
    """Measure the map's error by leaving sites out."""
    input:
        sites=rules.collect_sites.output.sites,
        area=rules.read_area.output.area,
    output:
        validated=".microzone/work/validated.json",
        summary="results/maps/validation.json",
        manifest=manifest("validation"),
    log:
        "logs/validate_maps.log",
    localrule: True
    params:
        given=CAMPAIGN.given(
            "validate_maps",
            settings=["maps.method", "maps.transform", "maps.anisotropy", "maps.dem"],
        ),
        files=named_files,
    shell:
        STEP + " {params.given:q} {params.files:q} {threads} {log:q}"


rule plot_maps:
    """Draw a picture of each raster, of the calibration and of each cross-section."""
    input:
        sites=rules.collect_sites.output.sites,
        depths=rules.calibrate_depth.output.depths,
        areas=rules.calibrate_depth.output.areas,
        area=rules.read_area.output.area,
        drawn=rules.draw_maps.output.drawn,
        rasters=rules.draw_maps.output.manifest,
        sections=rules.read_sections.output.sections,
    output:
        manifest=manifest("pictures"),
    log:
        "logs/plot_maps.log",
    priority: 1
    localrule: True
    params:
        given=CAMPAIGN.given(
            "plot_maps",
            settings=["maps.section_width_m"],
            may_write=[
                *raster_files(".png"),
                "results/calibration.png",
                "results/sections/*.png",
                "results/sections/*.csv",
            ],
        ),
        files=named_files,
    shell:
        STEP + " {params.given:q} {params.files:q} {threads} {log:q}"


rule write_geopackage:
    """Write the vector layers, with contours and microzones traced from the rasters."""
    input:
        sites=rules.collect_sites.output.sites,
        depths=rules.calibrate_depth.output.depths,
        areas=rules.calibrate_depth.output.areas,
        reviews=rules.review_sites.output.reviews,
        area=rules.read_area.output.area,
        drawn=rules.draw_maps.output.drawn,
        rasters=rules.draw_maps.output.manifest,
    output:
        geopackage="results/campaign.gpkg",
        manifest=manifest("layers"),
    log:
        "logs/write_geopackage.log",
    localrule: True
    params:
        given=CAMPAIGN.given(
            "write_geopackage",
            settings=["maps.contour_m", "maps.zones_by", "maps.zone_breaks"],
            may_write=["results/microzones.csv"],
        ),
        files=named_files,
    shell:
        STEP + " {params.given:q} {params.files:q} {threads} {log:q}"


rule write_exports:
    """Write what other programs open: QGIS styles, a KMZ and a workbook."""
    input:
        sites=rules.collect_sites.output.sites,
        depths=rules.calibrate_depth.output.depths,
        areas=rules.calibrate_depth.output.areas,
        reviews=rules.review_sites.output.reviews,
        area=rules.read_area.output.area,
        drawn=rules.draw_maps.output.drawn,
        rasters=rules.draw_maps.output.manifest,
    output:
        workbook="results/sites.xlsx",
        manifest=manifest("exports"),
    log:
        "logs/write_exports.log",
    localrule: True
    params:
        given=CAMPAIGN.given(
            "write_exports",
            settings=["title"],
            may_write=[*raster_files(".qml"), "results/campaign.kmz"],
        ),
        files=named_files,
    shell:
        STEP + " {params.given:q} {params.files:q} {threads} {log:q}"
