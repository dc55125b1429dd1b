"""Read a model file with cbor2 as docs/model-file.md describes it, and print some of it."""

import hashlib
import struct
import sys
from pathlib import Path

import cbor2


def matrix(item: cbor2.CBORTag) -> list[list[float]]:
    (rows, cols), packed = item.value
    assert (item.tag, packed.tag) == (40, 86)
    numbers = struct.unpack(f"<{rows * cols}d", packed.value)
    return [list(numbers[row * cols : (row + 1) * cols]) for row in range(rows)]


file = cbor2.loads(Path(sys.argv[1]).read_bytes())
assert (file["format"], file["version"]) == ("fluxport-model", 1)
model = file["model"]
assert hashlib.sha256(cbor2.dumps(model, canonical=True)).digest() == file["sha256"]
print(model["name"], list(model["ports"]), matrix(model["linear"]["a"]), matrix(model["linear"]["b"]))
