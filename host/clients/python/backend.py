"""Builds the wheel, which holds the package and the ergodic command. It needs only Go and the standard library.

pip calls it as a build backend (PEP 517). As a script it builds the same, or packs a given binary:

    backend.py FOLDER [OS/ARCH BINARY]
"""

from __future__ import annotations

import base64
import hashlib
import os
import platform
import re
import shutil
import stat
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[2]

# The binary is static, so it runs on any C library. Go 1.26 needs macOS 12.
TAGS = {
    "linux/amd64": ["manylinux_2_17_x86_64", "manylinux2014_x86_64", "musllinux_1_1_x86_64"],
    "linux/arm64": ["manylinux_2_17_aarch64", "manylinux2014_aarch64", "musllinux_1_1_aarch64"],
    "darwin/amd64": ["macosx_12_0_x86_64"],
    "darwin/arm64": ["macosx_12_0_arm64"],
    "windows/amd64": ["win_amd64"],
    "windows/arm64": ["win_arm64"],
}

METADATA = """\
Metadata-Version: 2.1
Name: ergodic
Version: {version}
Summary: Stationary distributions of continuous-state Markov chains, with the error of each figure
Requires-Python: >=3.9
Requires-Dist: numpy>=1.21
Provides-Extra: pandas
Requires-Dist: pandas; extra == "pandas"
Provides-Extra: plot
Requires-Dist: matplotlib; extra == "plot"
"""


def version() -> str:
    source = (ROOT / "host/internal/config/version.go").read_text(encoding="utf-8")
    return str(re.findall(r'const Version = "(.+)"', source)[0])


def pack(folder: Path, target: str, binary: Path) -> str:
    """Write the wheel of a binary for OS/ARCH, and return its name. The same inputs give the same bytes."""
    name, tags = f"ergodic-{version()}", TAGS[target]
    command = f"{name}.data/scripts/ergodic" + (".exe" if target.startswith("windows") else "")
    package = HERE / "ergodic"
    sources = sorted([*package.glob("*.py"), package / "py.typed"])
    files = {f"ergodic/{path.name}": path.read_bytes() for path in sources}
    files[command] = binary.read_bytes()
    files[f"{name}.dist-info/METADATA"] = METADATA.format(version=version()).encode()
    wheel = ["Wheel-Version: 1.0", "Generator: ergodic", "Root-Is-Purelib: false"]
    files[f"{name}.dist-info/WHEEL"] = "\n".join(wheel + [f"Tag: py3-none-{tag}" for tag in tags] + [""]).encode()
    record = [
        f"{path},sha256={base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip('=')},{len(data)}\n"
        for path, data in files.items()
    ]
    files[f"{name}.dist-info/RECORD"] = "".join(record + [f"{name}.dist-info/RECORD,,\n"]).encode()

    path = folder / f"{name}-py3-none-{'.'.join(tags)}.whl"
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        for member, data in files.items():
            info = zipfile.ZipInfo(member)
            info.external_attr = (stat.S_IFREG | (0o755 if member == command else 0o644)) << 16
            archive.writestr(info, data, zipfile.ZIP_DEFLATED)
    return path.name


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    """Compile the command for the platform of this Python, and pack it."""
    system, machine = platform.system().lower(), platform.machine().lower()
    arch = {"x86_64": "amd64", "aarch64": "arm64"}.get(machine, machine)
    if f"{system}/{arch}" not in TAGS:
        sys.exit(f"ergodic has no wheel for {system}/{arch}, only for {', '.join(TAGS)}")
    if shutil.which("go") is None:
        sys.exit("Building ergodic needs Go on the PATH. Install Go, or install a wheel, which needs none")
    with tempfile.TemporaryDirectory() as folder:
        binary = Path(folder) / "ergodic"
        subprocess.run(
            ["go", "build", "-trimpath", "-ldflags", "-s -w", "-o", str(binary), "./cmd/ergodic"],
            cwd=ROOT, env={**os.environ, "CGO_ENABLED": "0", "GOOS": system, "GOARCH": arch}, check=True,
        )
        return pack(Path(wheel_directory), f"{system}/{arch}", binary)


class UnsupportedOperation(Exception):
    """Tells a frontend to build the wheel straight from the source tree."""


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    raise UnsupportedOperation("the source is the whole repository: install from its git URL, or build a wheel")


if __name__ == "__main__":
    out, *built = sys.argv[1:]
    print(Path(out) / (pack(Path(out), built[0], Path(built[1])) if built else build_wheel(out)))
