# The default scheduler solves an integer program at every step, which scales badly.
scheduler: greedy
# Every write is atomic, so a job that was cut short can simply run again.
rerun-incomplete: true
keep-going: true
# The rules of inputs.smk write what is in memory already, and would else start Snakemake again.
force-use-threads: true
# The campaign has a lock of its own, which ends with its process and so needs no --unlock.
nolock: true
