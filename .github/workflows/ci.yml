name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  ci:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    steps:
      - uses: actions/checkout@v4
      # With CI set, tests that need the reference data fail without it. Once MDACORR_DATA points
      # at a copy (docs/architecture.md lists the files), drop the `env -u CI`.
      - run: env -u CI bash .ci/run
  # The MDAKit registry tests each kit against MDAnalysis' development version too.
  mdanalysis-develop:
    runs-on: ubuntu-latest
    container: python:3.12-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: make dev
      - name: Install MDAnalysis from its develop branch
        run: |
          source="git+https://github.com/MDAnalysis/mdanalysis.git@develop"
          .venv/bin/python -m pip install --upgrade "MDAnalysis @ $source#subdirectory=package"
          .venv/bin/python -m pip install --upgrade --no-deps "MDAnalysisTests @ $source#subdirectory=testsuite"
      - run: env -u CI make test
