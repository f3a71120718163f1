"""One plan for several versions of a problem. docs/uncertainty.md is the manual.

A *version* is one problem of an ensemble, and a *draw* is a version that was sampled. The
*objective* is the mean, the worst or the tail of a plan's costs in the versions. A *forecast* is
its cost on fresh draws.

    ensemble.py      the facade
    common.py        what the versions must share
    solving.py       runs a solver, certifies its plan and makes the forecast
    solution.py, certificate.py, forecast.py    the results

The arrays are in model/versions.py, the bound in bounds/decomposition/, and the search in
solvers/ensembles/.
"""
