"""Calls the bridge and writes output as OpenFAST does. FAKE_FAULT is as in ``abort 8``.

Its rotor speed is the number of the step, and its wind speed the last torque that it was given.
"""

import ctypes
import os
import re
import sys
import time
from pathlib import Path

if sys.argv[1] == "-v":
    print(" OpenFAST-v5.0.0")
    sys.exit()


def abort(cause):
    print(f" A warning.\n\n {cause}\n\n\a OpenFAST encountered an error.\n\n  Aborting OpenFAST.")
    sys.exit(1)


deck = Path(sys.argv[1])
end, time_step = (float(re.search(rf"(\S+) +{k} ", deck.read_text())[1]) for k in ("TMax", "DT"))
listed = "".join(path.read_text() for path in Path().glob("*.dat"))
names = ["Time", *re.findall(r'(?m)^"(\w+)"$', listed)]
fault, _, fault_step = os.environ.get("FAKE_FAULT", "none -1").partition(" ")

discon = ctypes.CDLL("./bridge.so").DISCON
swap, failed, message = (ctypes.c_float * 3300)(), ctypes.c_int(), ctypes.create_string_buffer(99)
swap[48] = len(message)
with deck.with_suffix(".out").open("w", buffering=1) as output:
    print("\t".join(names), file=output)
    print("\t".join("(-)" for _ in names), file=output)
    for step in range(round(end / time_step) + 1):
        faulty = step == int(fault_step)
        if faulty and fault == "abort":
            abort("ED_CalcOutput: the blade\n hit the tower.")
        if faulty and fault == "hang":
            time.sleep(600)
        swap[0], swap[20], swap[26] = min(step, 1), step, swap[46]
        swap[19] = float("nan") if faulty and fault == "diverge" else 0
        discon(swap, ctypes.byref(failed), b"", b"", message)
        if failed.value:
            abort(message.value.decode())
        if faulty and fault == "late":
            abort("The last step failed.")
        if step % 4 == 0:
            row = {"BldPitch2": swap[42], "GenTq": swap[46], "RotSpeed": step}
            print("\t".join(str(row.get(name, 0)) for name in names), file=output)
swap[0] = -1
discon(swap, ctypes.byref(failed), b"", b"", message)
sys.exit(failed.value)
