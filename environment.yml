# commdyn with CmdStan and its compiler, for `sampler.engine: cmdstan`. The default engine needs only pip.
#   conda env create -f environment.yml && conda activate commdyn
name: commdyn
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.14
  - cmdstan>=2.37
  - pip
  - pip:
      - .
