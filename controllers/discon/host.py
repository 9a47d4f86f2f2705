"""The child process that loads a Bladed-style library: ``host.py LIBRARY PROCEDURE PARAMETERS N``.

It reads the first N records of the swap array from its link, then the platform's motion and two
flags, calls the library, and writes all of it back.
It imports only the standard library, so that it starts at once.
"""

import ctypes
import os
import sys

_ARRAY = 8192  # records: room for logging channels and OpenFAST's extended interface
_TEXT = 16384  # characters
_ROOT_NAME = b"./controller.run"  # libraries name their own files after this
_LAST_CALL = -1
_PLATFORM_RECORDS = 12
_PLATFORM, _STRUCTURAL = slice(1000, 1000 + _PLATFORM_RECORDS), slice(2600, 3000)
_NO_DEMANDS = bytes(4 * 400)


def _floats(array: "ctypes.Array[ctypes.c_float]") -> "memoryview[float]":
    return memoryview(array).cast("B").cast("f")


def _link() -> list[int]:
    ends = [int(number) for number in os.environ["COSIM_LINK"].split()]
    if sys.platform == "win32":
        import msvcrt

        return [msvcrt.open_osfhandle(handle, 0) for handle in ends]
    return ends


def serve(library: str, procedure: str, parameters: str, records: int) -> str | None:
    """Answer calls until the link closes. Returns the cause of a failure."""
    try:
        call = getattr(ctypes.CDLL(library), procedure)
    except OSError as error:
        return f"it cannot be loaded: {error}"
    except AttributeError:
        return f"it has no procedure named '{procedure}' (set discon.procedure)"
    call.restype = None

    swap = (ctypes.c_float * _ARRAY)()
    exchanged = (ctypes.c_float * (records + _PLATFORM_RECORDS + 2))()
    shared, values, whole = memoryview(exchanged).cast("B"), _floats(exchanged), _floats(swap)
    file = ctypes.create_string_buffer(os.fsencode(parameters))
    root, message = ctypes.create_string_buffer(_TEXT), ctypes.create_string_buffer(_TEXT)
    # By record number: the lengths of the strings, and where logging channels may go.
    sizes = {49: 1024, 50: len(file), 51: len(_ROOT_NAME) + 1, 62: 300, 63: 165, 64: 12601}
    sizes |= {66: 1001, 129: _ARRAY}

    def run() -> str | None:
        for record, size in sizes.items():
            swap[record - 1] = size
        root.value, message.value, failed = _ROOT_NAME, b"", ctypes.c_int(0)
        call(swap, ctypes.byref(failed), file, root, message)
        if failed.value == 0:
            return None
        text = message.value.decode(errors="replace").strip()
        if failed.value < 0:
            return text or f"it returned aviFAIL = {failed.value} and no message"
        print(f"Warning: {' '.join(text.split())}", flush=True)
        exchanged[-2] = 1.0
        return None

    started = False
    inward, outward = _link()
    with os.fdopen(inward, "rb", closefd=False) as calls, os.fdopen(outward, "wb", 0) as answers:
        while calls.readinto(shared) == len(shared):
            started, exchanged[-2] = True, 0.0
            whole[:records], whole[_PLATFORM] = values[:records], values[records:-2]
            if failure := run():
                return failure
            values[:records] = whole[:records]
            exchanged[-1] = whole[_STRUCTURAL].tobytes() != _NO_DEMANDS
            answers.write(shared)
    swap[0] = _LAST_CALL
    return run() if started else None


if __name__ == "__main__":
    if cause := serve(sys.argv[1], sys.argv[2], sys.argv[3], int(sys.argv[4])):
        print(f"\nFailed: {cause}", flush=True)
        sys.exit(1)
