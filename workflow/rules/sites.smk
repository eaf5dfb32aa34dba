rule calibrate_depth:
    """Fit depth to f0, and give each site its depth, Voronoi cell and weight."""
    input:
        sites=rules.collect_sites.output.sites,
        area=rules.read_area.output.area,
        boreholes=rules.read_boreholes.output.boreholes,
        profiles=rules.invert_arrays.output.profiles if CAMPAIGN.has_arrays else [],
    output:
        depths=".microzone/work/depths.json",
        areas=".microzone/work/areas.json",
        statistics="results/spatial_statistics.json",
        manifest=manifest("calibration"),
    log:
        "logs/calibrate_depth.log",
    priority: 1
    localrule: True
    params:
        given=CAMPAIGN.given(
            "calibrate_depth",
            settings=["depth", "inversion.vs30_reach_m"],
            may_write=["results/calibration.json", "results/boreholes.csv"],
        ),
        files=named_files,
    shell:
        STEP + " {params.given:q} {params.files:q} {threads} {log:q}"


rule review_sites:
    """List the sites that deserve a look, and write the site table."""
    input:
        sites=rules.collect_sites.output.sites,
        depths=rules.calibrate_depth.output.depths,
        areas=rules.calibrate_depth.output.areas,
    output:
        reviews=".microzone/work/reviews.json",
        review_list="results/review_list.csv",
        table="results/sites.csv",
        manifest=manifest("review_list"),
    log:
        "logs/review_sites.log",
    localrule: True
    params:
        given=CAMPAIGN.given(
            "review_sites",
            settings=["classes.neighbour_factor", "maps.curve_clusters"],
            may_write=["results/curve_clusters.csv"],
        ),
        files=named_files,
    shell:
        STEP + " {params.given:q} {params.files:q} {threads} {log:q}"
