"""``python -m softdyn``."""

import sys

from softdyn.cli import main

sys.exit(main())
