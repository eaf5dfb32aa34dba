# What the user's files say, written down part by part, so that a change reruns only what uses it.
# The folder is read once, as the Snakefile is parsed, and each fingerprint is of that reading.


rule read_stations:
    """Write down the stations, with the analyst's decisions and the hashes of their files."""
    input:
        CAMPAIGN.files("response", also=[REVIEW]),
    output:
        stations=".microzone/work/inputs/stations.json",
        history=".microzone/work/inputs/history.json",
        manifest=manifest("stations-read"),
    log:
        "logs/read_stations.log",
    localrule: True
    params:
        given=CAMPAIGN.fingerprint("stations", "history"),
    run:
        CAMPAIGN.write_down(params.given, output, log)


rule list_batch:
    """Write down a batch of stations for one stage, each with its settings and its key."""
    input:
        CAMPAIGN.files("response", also=[REVIEW]),
    output:
        stations=".microzone/work/batches/{stage}-{batch}.json",
        manifest=manifest("list-{stage}-{batch}"),
    log:
        "logs/list_batch/{stage}-{batch}.log",
    localrule: True
    params:
        given=lambda wildcards: CAMPAIGN.fingerprint(f"{wildcards.stage}-{wildcards.batch}"),
    run:
        CAMPAIGN.write_down(params.given, output, log)


rule read_boreholes:
    """Write down the boreholes."""
    input:
        CAMPAIGN.files("depth.boreholes"),
    output:
        boreholes=".microzone/work/inputs/boreholes.json",
        manifest=manifest("boreholes-read"),
    log:
        "logs/read_boreholes.log",
    localrule: True
    params:
        given=CAMPAIGN.fingerprint("boreholes"),
    run:
        CAMPAIGN.write_down(params.given, output, log)


rule read_area:
    """Write down the CRS of the maps, the boundary and the hashes of the DEM."""
    input:
        CAMPAIGN.files("boundary", "maps.dem"),
    output:
        area=".microzone/work/inputs/area.json",
        manifest=manifest("area-read"),
    log:
        "logs/read_area.log",
    localrule: True
    params:
        given=CAMPAIGN.fingerprint("area"),
    run:
        CAMPAIGN.write_down(params.given, output, log)


rule read_sections:
    """Write down the lines of the cross-sections."""
    input:
        CAMPAIGN.files("maps.sections"),
    output:
        sections=".microzone/work/inputs/sections.json",
        manifest=manifest("sections-read"),
    log:
        "logs/read_sections.log",
    localrule: True
    params:
        given=CAMPAIGN.fingerprint("sections"),
    run:
        CAMPAIGN.write_down(params.given, output, log)


rule read_emr:
    """Write down the earthquake-to-microtremor ratios."""
    input:
        CAMPAIGN.files("peaks.emr_table"),
    output:
        emr=".microzone/work/inputs/emr.json",
        manifest=manifest("emr-read"),
    log:
        "logs/read_emr.log",
    localrule: True
    params:
        given=CAMPAIGN.fingerprint("emr"),
    run:
        CAMPAIGN.write_down(params.given, output, log)


ARRAY_RESULTS = ["results/arrays.csv", "results/arrays/*/*.csv"]


rule read_arrays:
    """Write down the arrays. A campaign that no longer has any loses their results."""
    input:
        CAMPAIGN.files("arrays"),
    output:
        arrays=".microzone/work/inputs/arrays.json",
        manifest=manifest("arrays-read"),
    log:
        "logs/read_arrays.log",
    localrule: True
    params:
        given=CAMPAIGN.fingerprint("arrays", clears=[] if CAMPAIGN.has_arrays else ARRAY_RESULTS),
    run:
        CAMPAIGN.write_down(params.given, output, log)


rule write_provenance:
    """Record the settings, the hashes of the input and the versions."""
    input:
        CAMPAIGN.files(also=[CONFIG]),
    output:
        provenance="results/provenance.json",
        remarks=".microzone/work/inputs/remarks.json",
        manifest=manifest("provenance"),
    log:
        "logs/write_provenance.log",
    localrule: True
    params:
        given=CAMPAIGN.fingerprint("provenance", "remarks"),
    run:
        CAMPAIGN.write_down(params.given, output, log)


if CAMPAIGN.is_unwritten_demo:

    rule write_demo:
        """In a checkout with no campaign of its own, write the synthetic one."""
        output:
            "config/stations.csv",
            "config/boreholes.csv",
            "config/boundary.geojson",
        localrule: True
        run:
            CAMPAIGN.write_demo()
