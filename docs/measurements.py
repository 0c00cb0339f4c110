"""Ships a finished run's measurements in the package: python docs/measurements.py FOLDER."""

import sys
from pathlib import Path

from softdyn.storage.measurements import SHIPPED, RunFolder, join

join(RunFolder(Path(sys.argv[1])), SHIPPED)
