# NumPy, SciPy and pandas have the versions of constraints.txt.
name: rm-notebooks
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - numpy=2.4.6
  - scipy=1.17.1
  - pandas=2.3.3
  - matplotlib-base
  - numba
  - jupyterlab
  - papermill
  - nbval
  - pip
  - pip:
      - --editable .[data,test]
