rule measure_arrays:
    """Measure each array's coherencies and dispersion curve."""
    input:
        arrays=rules.read_arrays.output.arrays,
    output:
        measured=".microzone/work/measured.json",
        manifest=manifest("dispersion_curves"),
    log:
        "logs/measure_arrays.log",
    threads: RESOURCES.array_threads
    resources:
        mem_mb=RESOURCES.array_memory_mb,
        runtime=RESOURCES.array_minutes,
    params:
        given=CAMPAIGN.given(
            "measure_arrays",
            settings=["dispersion"],
            may_write=[
                "results/arrays/*/dispersion.csv",
                "results/arrays/*/layouts.csv",
                "results/arrays/*/coherency.csv",
            ],
        ),
        files=named_files,
    shell:
        STEP + " {params.given:q} {params.files:q} {threads} {log:q}"


rule invert_arrays:
    """Invert each array, with its site's H/V, for an ensemble of Vs profiles."""
    input:
        measured=rules.measure_arrays.output.measured,
        sites=rules.collect_sites.output.sites,
    output:
        profiles=".microzone/work/profiles.json",
        table="results/arrays.csv",
        manifest=manifest("profiles"),
    log:
        "logs/invert_arrays.log",
    threads: RESOURCES.array_threads
    resources:
        mem_mb=RESOURCES.array_memory_mb,
        runtime=RESOURCES.array_minutes,
    params:
        given=CAMPAIGN.given(
            "invert_arrays",
            settings=[
                "inversion.data",
                "inversion.joint_hv",
                "inversion.method",
                "inversion.modes",
                "inversion.members",
                "inversion.seed",
                "inversion.water_table_m",
                "inversion.bedrock_vs_m_s",
                "depth.max_distance_m",
            ],
            may_write=["results/arrays/*/profile.csv", "results/arrays/*/ensemble.csv"],
        ),
        files=named_files,
    shell:
        STEP + " {params.given:q} {params.files:q} {threads} {log:q}"
