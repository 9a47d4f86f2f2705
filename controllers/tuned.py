"""The built-in controllers' defaults, which are results of `cosim tune`."""

import json
from pathlib import Path

TUNED_FILE = Path(__file__).with_name("tuned.json")
TUNED: dict[str, dict[str, float]] = {
    name: tuning["settings"] for name, tuning in json.loads(TUNED_FILE.read_bytes()).items()
}
