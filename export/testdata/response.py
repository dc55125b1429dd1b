"""Loads an exported MAT file with SciPy, and prints its ports and its response at one frequency as JSON."""

import json
import sys

import numpy as np
import scipy.io

data = scipy.io.loadmat(sys.argv[1])
s = 2j * np.pi * float(sys.argv[2])
response = (data["C"] @ np.linalg.solve(s * data["E"] - data["A"], data["B"]) + data["D"]).ravel()
ports = [str(cell[0]) for cell in data["ports"].ravel()] if "ports" in data else []
json.dump({"Ports": ports, "Real": response.real.tolist(), "Imag": response.imag.tolist()}, sys.stdout)
