# For conda and Binder. pip installs the versions of requirements.lock, as ./reproduce.sh does.
name: clnc
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.lock
      - -e .
