# conda env create -f environment.yml && conda activate workbench && workbench lab notebooks
# The packages are listed once, in pyproject.toml, so that two lists cannot drift apart.
name: workbench
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -e .[test]
