"""Download the published data that some tests compare with: python tests/fetch_data.py FOLDER.

Then set SOFTDYN_TEST_DATA to that folder. The data stay under their authors' licences.
"""

import sys
from pathlib import Path
from urllib.request import urlretrieve

GITHUB = "https://raw.githubusercontent.com"
# By Thomas Schrøder, for Phys. Rev. Lett. 129, 245501.
GAMDPY = f"{GITHUB}/ThomasBechSchroeder/gamdpy/47dd20215288a64c0cfebe820e13ffddfd64e3d4"
# By Yuanchao Hu.
PYMATTERSIM = f"{GITHUB}/yuanchaohu/pymattersim/26ba108ad27ecb86832bba953811e7e3cc53d111"
FILES = {
    "rumd": [
        f"{GAMDPY}/science_tests/ReferenceData/kablj_prl_2022_{name}"
        for name in ("end.xyz.gz", "Fs.dat", "msd.dat", "rdf.dat")
    ],
    "lammps": [
        f"{PYMATTERSIM}/tests/sample_test_data/{run}.{form}.atom"
        for run in ("2d/2ddump", "3d/3dkaljdump")
        for form in "su"
    ],
}

if __name__ == "__main__":
    for name, addresses in FILES.items():
        folder = Path(sys.argv[1], name)
        folder.mkdir(parents=True, exist_ok=True)
        for address in addresses:
            urlretrieve(address, folder / address.rpartition("/")[2])
