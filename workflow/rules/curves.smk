rule curves:
    input:
        PLAN.target("curves"),
    localrule: True


rule compute_curves:
    """Read a batch of recordings into the station cache."""
    input:
        PLAN.batch("json"),
    output:
        PLAN.batch("curves"),
    log:
        PLAN.log("compute_curves/{batch}"),
    resources:
        mem_mb=PLAN.memory_mb,
        runtime=PLAN.minutes,
    shell:
        PLAN.command("compute_curves", "{wildcards.batch}")


rule write_curves:
    """Write results/curves."""
    input:
        PLAN.inputs("write_curves"),
    output:
        PLAN.receipt("write_curves"),
    log:
        PLAN.log("write_curves"),
    localrule: True
    shell:
        PLAN.command("write_curves")
