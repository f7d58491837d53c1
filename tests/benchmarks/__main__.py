"""The benchmark: `python tests/benchmarks [SECTION ...]` prints Markdown tables.

Install `mkl_random` and `randompack` to see them too. Set NUMBA_CPU_NAME=haswell for AVX2.
"""

import argparse
import os
import platform
from importlib.metadata import version
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")  # before NumPy loads, so that peers get one thread as we do


def processor():
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    return next((line.partition(":")[2].strip() for line in lines if line.startswith("model name")), platform.machine())


def main():
    import catalogue
    import files
    import generator_rows
    import inversion
    import jobs
    import programs
    import quantiles
    import queues
    import rows
    import scaling
    import small_calls
    import sources

    from varieties.engine.native import jit

    sections = {
        "rows": lambda: rows.run(given.only),
        "generator": lambda: generator_rows.run(given.only),
        "small": small_calls.run,
        "vectors": programs.vectors,
        "gibbs": programs.gibbs,
        "numba": programs.compiled,
        "catalogue": lambda: catalogue.run(given.only),
        "threads": scaling.threads,
        "sizes": scaling.sizes,
        "cold": scaling.cold,
        "inversion": inversion.run,
        "jobs": jobs.run,
        "quantiles": quantiles.run,
        "queue": queues.run,
        "sources": sources.run,
        "files": files.main,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(sections)}; all by default")
    parser.add_argument("--only", default="", help="only the rows whose label has this text")
    given = parser.parse_args()
    if unknown := set(given.sections) - sections.keys():
        parser.error(f"unknown section {', '.join(unknown)}; choose from {', '.join(sections)}")
    print(
        f"{processor()}, {os.cpu_count()} cores; code for {jit.target().name}, {jit.target().lanes} floats a register."
    )
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))
    print(f"Python {platform.python_version()}, {versions}.")
    for name in given.sections or sections:
        sections[name]()


main()
