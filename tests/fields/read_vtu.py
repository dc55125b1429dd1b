"""Read a .vtu file with meshio, and print integrals of its fields over each group as JSON."""

import json
import sys

import meshio
import numpy as np

# Each shape as tetrahedra that are positive when the corners are in meshio's order.
TETRAHEDRA = {
    "tetra": [(0, 1, 2, 3)],
    "pyramid": [(0, 1, 2, 4), (0, 2, 3, 4)],
    "wedge": [(0, 1, 2, 3), (1, 2, 3, 4), (2, 3, 4, 5)],
    "hexahedron": [(0, 1, 2, 6), (0, 2, 3, 6), (0, 3, 7, 6), (0, 7, 4, 6), (0, 4, 5, 6), (0, 5, 1, 6)],
}


def main() -> None:
    mesh = meshio.read(sys.argv[1])
    totals: dict[str, float] = {}
    for index, block in enumerate(mesh.cells):
        corners = mesh.points[block.data]
        data = {name: values[index] for name, values in mesh.cell_data.items()}
        volume = sum(np.linalg.det(corners[:, list(rest)] - corners[:, [a]]) / 6 for a, *rest in TETRAHEDRA[block.type])
        centre = corners.mean(axis=1)
        circling = np.cross(centre, data["J_real"])[:, 2] / (centre[:, 0] ** 2 + centre[:, 1] ** 2)
        integrands = {
            "volume": np.ones(len(centre)),
            "loss": data["loss_density"],
            "square": (data["B_real"] ** 2 + data["B_imag"] ** 2).sum(axis=1),
            "current": circling / (2 * np.pi),
        }
        for group in np.unique(data["group"]):
            for name, integrand in integrands.items():
                key = f"{name} {group:g}"
                totals[key] = totals.get(key, 0.0) + float((volume * integrand)[data["group"] == group].sum())
    json.dump(totals, sys.stdout)


if __name__ == "__main__":
    main()
