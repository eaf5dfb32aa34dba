"""The station cache, batches, fingerprints, the lock, isolation, and starting Snakemake."""
