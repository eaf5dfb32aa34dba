"""Where the Snakefile and the resources are, in a wheel and in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
ROOT = PACKAGE if (PACKAGE / "Snakefile").is_file() else PACKAGE.parents[1]
RESOURCES = ROOT / "resources"
