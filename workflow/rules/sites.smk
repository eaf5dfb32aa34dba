rule sites:
    input:
        PLAN.target("sites"),
    localrule: True


rule assess_stations:
    """Reject windows, pick peaks and class a batch of stations, into the station cache."""
    input:
        PLAN.before_assessing,
    output:
        PLAN.batch("assessed"),
    log:
        PLAN.log("assess_stations/{batch}"),
    resources:
        mem_mb=PLAN.memory_mb,
        runtime=PLAN.minutes,
    shell:
        PLAN.command("assess_stations", "{wildcards.batch}")


rule collect_sites:
    """Gather the stations, and write results/peaks.csv."""
    input:
        PLAN.inputs("collect_sites"),
        PLAN.assessed(),
    output:
        PLAN.receipt("collect_sites"),
    log:
        PLAN.log("collect_sites"),
    localrule: True
    shell:
        PLAN.command("collect_sites")


rule review_sites:
    """Check sites against their neighbours, and write results/review_list.csv."""
    input:
        PLAN.inputs("review_sites"),
    output:
        PLAN.receipt("review_sites"),
    log:
        PLAN.log("review_sites"),
    localrule: True
    shell:
        PLAN.command("review_sites")


rule decluster_sites:
    """Write results/spatial_statistics.json."""
    input:
        PLAN.inputs("decluster_sites"),
    output:
        PLAN.receipt("decluster_sites"),
    log:
        PLAN.log("decluster_sites"),
    priority: 1
    localrule: True
    shell:
        PLAN.command("decluster_sites")


rule write_sites:
    """Write results/sites.csv."""
    input:
        PLAN.inputs("write_sites"),
    output:
        PLAN.receipt("write_sites"),
    log:
        PLAN.log("write_sites"),
    localrule: True
    shell:
        PLAN.command("write_sites")
