# The jobs whose notes the report repeats.
NOTING = ["sites", "calibration", "rasters", "validation", "review_list"]
if CAMPAIGN.has_arrays:
    NOTING[2:2] = ["dispersion_curves", "profiles"]


rule write_report:
    """Write the report: one file that works offline."""
    input:
        sites=rules.collect_sites.output.sites,
        depths=rules.calibrate_depth.output.depths,
        areas=rules.calibrate_depth.output.areas,
        reviews=rules.review_sites.output.reviews,
        drawn=rules.draw_maps.output.drawn,
        rasters=rules.draw_maps.output.manifest,
        statistics=rules.calibrate_depth.output.statistics,
        validated=rules.validate_maps.output.validated,
        profiles=rules.invert_arrays.output.profiles if CAMPAIGN.has_arrays else [],
        provenance=rules.write_provenance.output.provenance,
        provenance_manifest=rules.write_provenance.output.manifest,
        remarks=rules.write_provenance.output.remarks,
        notes=[manifest(name) for name in NOTING],
    output:
        report="results/report.html",
        manifest=manifest("report"),
    log:
        "logs/write_report.log",
    localrule: True
    params:
        given=CAMPAIGN.given("write_report"),
        files=named_files,
    shell:
        STEP + " {params.given:q} {params.files:q} {threads} {log:q}"


rule write_sheets:
    """Print a page for each station, and the maps for publication."""
    input:
        sites=rules.collect_sites.output.sites,
        depths=rules.calibrate_depth.output.depths,
        areas=rules.calibrate_depth.output.areas,
        area=rules.read_area.output.area,
        drawn=rules.draw_maps.output.drawn,
        rasters=rules.draw_maps.output.manifest,
    output:
        manifest=manifest("sheets"),
    log:
        "logs/write_sheets.log",
    threads: 8
    resources:
        mem_mb=RESOURCES.memory_mb,
        runtime=RESOURCES.minutes,
    params:
        given=CAMPAIGN.given(
            "write_sheets",
            may_write=["results/sheets/*.pdf", "results/figures/*.pdf", "results/figures/*.png"],
        ),
        files=named_files,
    shell:
        STEP + " {params.given:q} {params.files:q} {threads} {log:q}"
