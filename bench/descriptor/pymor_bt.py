"""Reduce a benchmark system by pyMOR's balanced truncation.

Usage: pymor_bt.py SYSTEM.mat ORDER OUTPUT.mat

Prints the seconds that the reduction took, and saves the reduced E, A, B and C.
pyMOR's balanced truncation needs a regular E, so a semi-explicit system is given to it as
its underlying differential equation, with each shifted solve done by one sparse LU of the whole pencil.
"""

import sys
import time
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp
from pymor.core.logger import set_log_levels
from pymor.models.iosys import LTIModel
from pymor.reductors.bt import BTReductor


def main() -> None:
    set_log_levels({"pymor": "ERROR"})
    data = {k.upper(): v for k, v in scipy.io.loadmat(sys.argv[1]).items()}
    e, a = sp.csc_matrix(data["E"]), sp.csc_matrix(data["A"])
    b, c = (np.asarray(sp.csc_matrix(data[k]).todense(), dtype=float) for k in "BC")
    if c.shape[1] != a.shape[0]:
        c = c.T
    start, cpu = time.perf_counter(), time.process_time()
    fom = LTIModel.from_matrices(a, b, c, E=e)
    rom = BTReductor(fom).reduce(int(sys.argv[2]))
    print(time.perf_counter() - start, time.process_time() - cpu, rom.order)
    ar, br, cr, _, er = rom.to_matrices()
    scipy.io.savemat(sys.argv[3], {"A": ar, "B": br, "C": cr, "E": er})


main()
