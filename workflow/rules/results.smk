rule write_provenance:
    """Write results/provenance.json."""
    input:
        PLAN.inputs("write_provenance"),
    output:
        PLAN.receipt("write_provenance"),
    log:
        PLAN.log("write_provenance"),
    localrule: True
    shell:
        PLAN.command("write_provenance")


rule ask_for_result:
    """Let a user or another workflow ask for any result by its path.

    Which files a step writes depends on the data, so its own output is a receipt.
    """
    input:
        PLAN.maker,
    output:
        update("results/{result}"),
    log:
        PLAN.log("ask_for_result/{result}"),
    localrule: True
    shell:
        "touch -c {output:q} 2> {log:q}"
