rule calibrate_depth:
    """Write results/calibration.json."""
    input:
        PLAN.inputs("calibrate_depth"),
    output:
        PLAN.receipt("calibrate_depth"),
    log:
        PLAN.log("calibrate_depth"),
    priority: 1
    localrule: True
    shell:
        PLAN.command("calibrate_depth")
