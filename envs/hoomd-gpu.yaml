# The whole workflow, with HOOMD on the GPU. From the top of the checkout:
#   CONDA_OVERRIDE_CUDA=12.9 conda env create --file envs/hoomd-gpu.yaml
#   conda activate softdyn-gpu
# The variable lets conda pick HOOMD's CUDA build on a login node that has no GPU.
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
