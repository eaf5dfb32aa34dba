rule calibrate_depth:
    """Find the relation between f0 and depth, and give each site its depth."""
    input:
        sites=rules.collect_sites.output.sites,
        boreholes=rules.read_boreholes.output.boreholes,
        profiles=rules.invert_arrays.output.profiles if CAMPAIGN.has_arrays else [],
    output:
        depths=".microzone/work/depths.json",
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


rule decluster_sites:
    """Give each site its Voronoi cell and weight, and describe the area."""
    input:
        sites=rules.collect_sites.output.sites,
        depths=rules.calibrate_depth.output.depths,
        area=rules.read_area.output.area,
    output:
        areas=".microzone/work/areas.json",
        statistics="results/spatial_statistics.json",
        manifest=manifest("statistics"),
    log:
        "logs/decluster_sites.log",
    priority: 1
    localrule: True
    params:
        given=CAMPAIGN.given("decluster_sites"),
        files=named_files,
    shell:
        STEP + " {params.given:q} {params.files:q} {threads} {log:q}"


rule review_sites:
    """Compare the sites with one another, and list those that deserve a look."""
    input:
        sites=rules.collect_sites.output.sites,
    output:
        reviews=".microzone/work/reviews.json",
        table="results/review_list.csv",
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


rule write_sites:
    """Write the site table."""
    input:
        sites=rules.collect_sites.output.sites,
        depths=rules.calibrate_depth.output.depths,
        areas=rules.decluster_sites.output.areas,
        reviews=rules.review_sites.output.reviews,
    output:
        table="results/sites.csv",
        manifest=manifest("site_table"),
    log:
        "logs/write_sites.log",
    localrule: True
    params:
        given=CAMPAIGN.given("write_sites"),
        files=named_files,
    shell:
        STEP + " {params.given:q} {params.files:q} {threads} {log:q}"
