import tomllib

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from scripts.image import LOCK, ROOT


def test_the_images_lock_meets_the_projects_requirements():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pins = (line.split("==") for line in LOCK.read_text().splitlines()[1:])
    locked = {canonicalize_name(name): version for name, version in pins}
    for text in project["dependencies"] + project["optional-dependencies"]["installer"]:
        needed = Requirement(text)
        version = locked.get(canonicalize_name(needed.name), "0")
        assert version in needed.specifier, f"{text} is not locked. Run: scripts/image --lock"
