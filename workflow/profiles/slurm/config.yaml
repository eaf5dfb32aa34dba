# Memory and time come from the rules. For a partition or an account, see docs/running.md.
executor: slurm
jobs: 100
# A job that was cancelled, or ran out of memory or time, is tried again with twice as much.
retries: 2
# How long a file that a node wrote may take to show on a shared file system.
latency-wait: 60
