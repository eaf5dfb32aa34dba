rule curves:
    """Each station's curves and peaks."""
    input:
        rules.write_curves.output,
        rules.write_provenance.output,
        rules.read_arrays.output,
    localrule: True


rule sites:
    """Those, and the site table with depths and the review list."""
    input:
        rules.curves.input,
        rules.review_sites.output,
    localrule: True


rule arrays:
    """The dispersion curves and Vs profiles."""
    input:
        rules.invert_arrays.output if CAMPAIGN.has_arrays else [],
        rules.write_provenance.output,
    localrule: True


rule maps:
    """The sites, the rasters, their pictures and the files for a GIS."""
    input:
        rules.sites.input,
        rules.validate_maps.output,
        rules.plot_maps.output,
        rules.write_geopackage.output,
        rules.write_exports.output,
    localrule: True


rule report:
    """The maps, and the report."""
    input:
        rules.maps.input,
        rules.write_report.output,
    localrule: True


rule sheets:
    """The sites, and the pages and maps for print."""
    input:
        rules.sites.input,
        rules.write_sheets.output,
    localrule: True


rule ask_for_result:
    """Let a user or another workflow ask by its path for a result that a manifest lists."""
    input:
        CAMPAIGN.manifest_listing,
    output:
        update("results/{result}"),
    log:
        "logs/ask_for_result/{result}.log",
    wildcard_constraints:
        result=CAMPAIGN.listed_results(),
    localrule: True
    shell:
        "touch -c {output:q} 2> {log:q}"
