"""Has FMPy compile a source FMU, with its own FMI headers, and packs the result: SOURCE.fmu RESULT.fmu."""

import shutil
import sys
from pathlib import Path

from fmpy import extract
from fmpy.build import build_platform_binary


def main(source: str, result: str) -> None:
    folder = Path(extract(source, unzipdir=result + ".unpacked"))
    assert not (folder / "binaries").exists(), "the FMU has binaries already"
    build_platform_binary(folder, all_warnings=True, cmake_options={"CMAKE_C_FLAGS": "-Werror"}, configuration="Debug")
    Path(shutil.make_archive(result, "zip", folder)).rename(result)


if __name__ == "__main__":
    main(*sys.argv[1:])
