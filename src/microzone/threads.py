"""Keeping numerical libraries within a job's one core."""

import os


def use_one_thread() -> None:
    """Call before NumPy is imported. One thread also makes sums the same on every run."""
    for library in ("OMP", "OPENBLAS", "MKL", "NUMEXPR", "NUMBA", "GDAL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
    # For the jobs that this process starts: glibc would hand every large array back to the
    # kernel and fault it in again, which costs a fifth of a station's time.
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**27))
