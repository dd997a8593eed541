# The entry for the MDAKit registry. The empty fields need a maintainer's GitHub handle or a
# public address, and are for the project's owner to fill in before registering.
project_name: mdacorr
authors:
  - The mdacorr developers
maintainers: []
description: >-
  Finds the contacts or dihedrals that move together in a trajectory, describes each frame as a
  product state, and tells which group forms first and last when a protein folds.
keywords:
  - correlation
  - feature selection
  - Leiden clustering
  - native contacts
  - protein folding
license: GPL-3.0-or-later
project_home:
documentation_home:
documentation_type: UserGuide + API

# One entry: pip install git+<project_home>@main
src_install: []
import_name: mdacorr
python_requires: ">=3.11"
mdanalysis_requires: ">=2.8.0"
test_dependencies:
  - pip install pytest MDAnalysisTests
run_tests:
  - git clone latest
  - env -u CI pytest tests
project_org:
development_status: Beta
publications:
  - https://doi.org/10.1021/acs.jctc.2c00337
community_home:
changelog:
