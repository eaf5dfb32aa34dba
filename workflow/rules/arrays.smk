rule arrays:
    input:
        PLAN.target("arrays"),
    localrule: True


rule measure_arrays:
    """Write each array's coherencies and dispersion curve."""
    input:
        PLAN.inputs("measure_arrays"),
    output:
        PLAN.receipt("measure_arrays"),
    log:
        PLAN.log("measure_arrays"),
    threads: PLAN.array_threads
    resources:
        mem_mb=PLAN.array_memory_mb,
        runtime=PLAN.array_minutes,
    shell:
        PLAN.command("measure_arrays")


rule invert_arrays:
    """Write results/arrays.csv, and each array's profiles."""
    input:
        PLAN.inputs("invert_arrays"),
    output:
        PLAN.receipt("invert_arrays"),
    log:
        PLAN.log("invert_arrays"),
    threads: PLAN.array_threads
    resources:
        mem_mb=PLAN.array_memory_mb,
        runtime=PLAN.array_minutes,
    shell:
        PLAN.command("invert_arrays")
