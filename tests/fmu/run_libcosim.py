"""Simulates devices in libcosim, each in a closed loop with a second FMU that feeds it."""

import json
import sys
from pathlib import Path
from typing import Any

from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimObserver import CosimObserver
from libcosimpy.CosimSlave import CosimLocalSlave

# The value references of the first input and output of a device with two ports, and those of the source.
VOLTAGE, CURRENT = 0, 2
SUPPLY, DRAWN, TERMINAL = 0, 1, 2


def simulate(job: dict[str, Any]) -> dict[str, list[float]]:
    execution = CosimExecution.from_step_size(round(job["Step"] * 1e9))
    slaves = [CosimLocalSlave(fmu_path=job[name], instance_name=name) for name in ("Source", "Device")]
    source, device = (execution.add_local_slave(slave) for slave in slaves)
    observer = CosimObserver.create_last_value()
    assert execution.add_observer(observer)
    assert execution.connect_real_variables(source, TERMINAL, device, VOLTAGE) == 0
    assert execution.connect_real_variables(device, CURRENT, source, DRAWN) == 0
    assert execution.real_initial_value(source, SUPPLY, job["Supply"])
    currents = []
    for _ in range(job["Steps"]):
        assert execution.step()
        currents += observer.last_real_values(device, [CURRENT])
    return {"current": currents}


if __name__ == "__main__":
    jobs = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    Path(sys.argv[2]).write_text(json.dumps([simulate(job) for job in jobs]), encoding="utf-8")
