"""The package versions that a result was measured with."""

import platform
from importlib import metadata

_PACKAGES = ("gpir-env", "gymnasium", "highway-env", "gtsam", "osqp", "numba", "numpy", "scipy")


def package_versions(*more: str) -> dict[str, str]:
    """Python's version, and those of the packages that decide an episode and of `more`."""
    return {"python": platform.python_version(), **{name: _version(name) for name in (*_PACKAGES, *more)}}


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"
