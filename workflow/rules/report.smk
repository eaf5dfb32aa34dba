rule report:
    input:
        PLAN.target("report"),
    localrule: True


rule sheets:
    input:
        PLAN.target("sheets"),
    localrule: True


rule write_report:
    """Write results/report.html."""
    input:
        PLAN.inputs("write_report"),
    output:
        PLAN.receipt("write_report"),
    log:
        PLAN.log("write_report"),
    localrule: True
    shell:
        PLAN.command("write_report")


rule write_sheets:
    """Write a PDF for each station, and the maps for print."""
    input:
        PLAN.inputs("write_sheets"),
    output:
        PLAN.receipt("write_sheets"),
    log:
        PLAN.log("write_sheets"),
    threads: 8
    resources:
        mem_mb=PLAN.memory_mb,
        runtime=PLAN.minutes,
    shell:
        PLAN.command("write_sheets")
