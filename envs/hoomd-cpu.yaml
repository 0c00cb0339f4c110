# The whole workflow, with HOOMD on the CPU. From the top of the checkout:
#   conda env create --file envs/hoomd-cpu.yaml && conda activate softdyn-cpu

name: softdyn-cpu
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.13
  - hoomd >=4,<8 *cpu*
  - freud
  - gsd
  - numba
  - numpy>=2
  - pip
  - pip:
      # conda runs pip in this file's folder.
      - --editable ..
