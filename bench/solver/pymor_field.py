"""Balanced truncation, by pyMOR with its default settings, of the field model in the current folder.

Usage: pymor_field.py ORDER HZ. Prints the reduced admittance at that frequency.
With the current eliminated, the model is (M + X R⁻¹ Xᵀ) a' = −K a + X R⁻¹ v, i = C a.
"""

import sys

import numpy as np
from pymor.core.logger import set_log_levels
from pymor.models.iosys import LTIModel
from pymor.operators.constructions import LowRankOperator
from pymor.operators.numpy import NumpyMatrixOperator
from pymor.reductors.bt import BTReductor
from scipy.io import mmread


def main() -> None:
    order, hz = int(sys.argv[1]), float(sys.argv[2])
    set_log_levels({"pymor": "WARNING"})
    m, k = (mmread(f"{name}.mtx").tocsc() for name in "MK")
    x, r, c = (mmread(f"{name}.mtx").toarray() for name in "XRC")
    mass = NumpyMatrixOperator(m)
    windings = mass.range.from_numpy(x)
    full = LTIModel(
        NumpyMatrixOperator(-k),
        NumpyMatrixOperator(x @ np.linalg.inv(r)),
        NumpyMatrixOperator(c),
        E=mass + LowRankOperator(windings, r, windings, inverted=True),
    )
    admittance = BTReductor(full).reduce(order).transfer_function.eval_tf(2j * np.pi * hz)[0, 0]
    print(admittance.real, admittance.imag)


if __name__ == "__main__":
    main()
