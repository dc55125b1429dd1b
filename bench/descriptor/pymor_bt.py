"""Reduce a descriptor system by pyMOR's balanced truncation.

Usage: pymor_bt.py SYSTEM.mat ORDER OUTPUT.mat

Prints the seconds that the reduction took, and saves A, B and C of the reduced model.
"""

import sys
import time

import numpy as np
import scipy.io
import scipy.sparse
from pymor.core.logger import set_log_levels
from pymor.models.iosys import LTIModel
from pymor.reductors.bt import BTReductor


def main() -> None:
    set_log_levels({"pymor": "ERROR"})
    data = {name.upper(): value for name, value in scipy.io.loadmat(sys.argv[1]).items()}
    e, a = (scipy.sparse.csc_matrix(data[name]) for name in "EA")
    b, c = (scipy.sparse.csc_matrix(data[name]).toarray().astype(float) for name in "BC")
    if c.shape[1] != a.shape[0]:
        c = c.T
    start = time.perf_counter()
    reduced = BTReductor(LTIModel.from_matrices(a, b, c, E=e)).reduce(int(sys.argv[2]))
    print(time.perf_counter() - start)
    a, b, c, _, e = reduced.to_matrices()
    if e is not None:
        a, b = np.linalg.solve(e, a), np.linalg.solve(e, b)
    scipy.io.savemat(sys.argv[3], {"A": a, "B": b, "C": c})


if __name__ == "__main__":
    main()
