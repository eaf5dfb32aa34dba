# A station takes 20 ms and a job half a second, so these rules work on batches. Under them each
# station has an entry in .microzone/cache, keyed by its files, its settings and the code.


rule compute_curves:
    """Read a batch of recordings into the cache, by the settings in `curves`."""
    input:
        stations=".microzone/work/batches/curves-{batch}.json",
    output:
        manifest=manifest("curves-{batch}"),
    log:
        "logs/compute_curves/{batch}.log",
    threads: RESOURCES.batch_threads
    resources:
        mem_mb=RESOURCES.batch_memory_mb,
        runtime=RESOURCES.batch_minutes,
    params:
        given=CAMPAIGN.given("compute_curves"),
        files=named_files,
    shell:
        STEP + " {params.given:q} {params.files:q} {threads} {log:q}"


rule assess_stations:
    """Reject windows, pick f0 and class a batch, by `rejection`, `peaks` and `classes`."""
    input:
        stations=".microzone/work/batches/assessments-{batch}.json",
        curves=rules.compute_curves.output.manifest,
    output:
        manifest=manifest("assessments-{batch}"),
    log:
        "logs/assess_stations/{batch}.log",
    threads: RESOURCES.batch_threads
    resources:
        mem_mb=RESOURCES.batch_memory_mb,
        runtime=RESOURCES.batch_minutes,
    params:
        given=CAMPAIGN.given("assess_stations"),
        files=named_files,
    shell:
        STEP + " {params.given:q} {params.files:q} {threads} {log:q}"


rule collect_sites:
    """Join each row with its findings, let neighbours settle doubts, and choose what is mapped."""
    input:
        expand(rules.assess_stations.output.manifest, batch=CAMPAIGN.batches),
        stations=rules.read_stations.output.stations,
        batches=expand(rules.assess_stations.input.stations, batch=CAMPAIGN.batches),
    output:
        sites=".microzone/work/sites.json",
        peaks="results/peaks.csv",
        manifest=manifest("sites"),
    log:
        "logs/collect_sites.log",
    localrule: True
    params:
        given=CAMPAIGN.given("collect_sites", settings=["maps.classes"]),
        files=named_files,
    shell:
        STEP + " {params.given:q} {params.files:q} {threads} {log:q}"


rule write_curves:
    """Write each station's mean curve, and the tables of its windows and azimuths."""
    input:
        sites=rules.collect_sites.output.sites,
        emr=rules.read_emr.output.emr,
    output:
        windows="results/windows.csv",
        azimuths="results/azimuths.csv",
        manifest=manifest("curve_files"),
    log:
        "logs/write_curves.log",
    localrule: True
    params:
        given=CAMPAIGN.given(
            "write_curves", may_write=["results/curves/*.csv", "results/curves/*.hv"]
        ),
        files=named_files,
    shell:
        STEP + " {params.given:q} {params.files:q} {threads} {log:q}"
