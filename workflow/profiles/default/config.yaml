# The default scheduler solves an integer program at every step, which scales badly.
scheduler: greedy
# Every write is atomic, so a job that was cut short can simply run again.
rerun-incomplete: true
keep-going: true
