"""Reduce a descriptor system by pyMOR's balanced truncation.

Usage: pymor_bt.py SYSTEM.mat ORDER OUTPUT.mat stored|eliminated

Prints the seconds that the reduction took, and saves A, B and C of the reduced model.
The system is taken as stored, or after its algebraic states were eliminated off the clock. With a
singular E, the first is quicker and the second far more accurate.
"""

import sys
import time
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse
import scipy.sparse.linalg
from pymor.core.logger import set_log_levels
from pymor.models.iosys import LTIModel
from pymor.reductors.bt import BTReductor


def eliminate(e: Any, a: Any, b: Any, c: Any) -> Any:
    """Return the differential equation under a semi-explicit system of index 1, without its feedthrough."""
    algebraic = e.diagonal() == 0
    dynamic = ~algebraic
    solve = scipy.sparse.linalg.splu(a[algebraic][:, algebraic]).solve
    states, inputs = solve(a[algebraic][:, dynamic].toarray()), solve(b[algebraic])
    coupling, mass = a[dynamic][:, algebraic], e[dynamic][:, dynamic].toarray()
    return LTIModel.from_matrices(
        np.linalg.solve(mass, a[dynamic][:, dynamic].toarray() - coupling @ states),
        np.linalg.solve(mass, b[dynamic] - coupling @ inputs),
        c[:, dynamic] - c[:, algebraic] @ states,
    )


def main() -> None:
    set_log_levels({"pymor": "ERROR"})
    data = {name.upper(): value for name, value in scipy.io.loadmat(sys.argv[1]).items()}
    e, a = (scipy.sparse.csc_matrix(data[name]) for name in "EA")
    b, c = (scipy.sparse.csc_matrix(data[name]).toarray().astype(float) for name in "BC")
    if c.shape[1] != a.shape[0]:
        c = c.T
    full = eliminate(e, a, b, c) if sys.argv[4] == "eliminated" else LTIModel.from_matrices(a, b, c, E=e)
    start = time.perf_counter()
    reduced = BTReductor(full).reduce(int(sys.argv[2]))
    print(time.perf_counter() - start)
    a, b, c, _, e = reduced.to_matrices()
    if e is not None:
        a, b = np.linalg.solve(e, a), np.linalg.solve(e, b)
    scipy.io.savemat(sys.argv[3], {"A": a, "B": b, "C": c})


if __name__ == "__main__":
    main()
