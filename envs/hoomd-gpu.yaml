# The whole workflow, with HOOMD on the GPU. From the top of the checkout:
#   conda env create --file envs/hoomd-gpu.yaml && conda activate softdyn-gpu
# On a login node with no GPU, first set CONDA_OVERRIDE_CUDA to the cluster's CUDA version.
name: softdyn-gpu
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.13
  - hoomd >=4,<8 *gpu*
  - freud
  - gsd
  - numba
  - numpy>=2
  - pip
  - pip:
      # conda runs pip in this file's folder.
      - --editable ..
