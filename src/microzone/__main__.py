"""Let ``python -m microzone`` stand for the ``microzone`` command."""

import sys

from microzone.cli import main

sys.exit(main())
