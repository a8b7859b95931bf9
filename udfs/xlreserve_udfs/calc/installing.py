"""Adding the extension to the user's LibreOffice, and finding what would stop it working."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from xlreserve.data.messages import InputError
from xlreserve_udfs.calc.extension.names import IDENTIFIER
from xlreserve_udfs.calc.package import build, parts
from xlreserve_udfs.remedies import how_to_run

PATIENCE = 180
_PYTHON_REMEDY = "Install LibreOffice's Python support. On Debian or Ubuntu that is the package python3-uno."
_INSTALL_REMEDY = f"Close LibreOffice, and {how_to_run('install')}."


@dataclass(frozen=True)
class Finding:
    text: str
    remedy: str = ""
    """Empty where all is well."""


def find() -> Path | None:
    """LibreOffice's program folder."""
    folders = [Path(found).resolve().parent for name in ("soffice", "libreoffice") if (found := shutil.which(name))]
    folders += [Path(root, "LibreOffice", "program") for root in [os.environ.get("PROGRAMFILES")] if root]
    folders += [Path("/Applications/LibreOffice.app/Contents/MacOS"), *Path("/opt").glob("libreoffice*/program")]
    return next((folder for folder in folders if _manager(folder).exists()), None)


def install(profile: Path | None = None) -> None:
    """Into the user's own profile, or into the folder `profile`."""
    with tempfile.TemporaryDirectory() as folder:
        build(path := Path(folder, _file_name()))
        _change(["add", "--force", str(path)], profile)


def uninstall(profile: Path | None = None) -> bool:
    """Whether there was anything to remove."""
    if is_installed := find() is not None and _listing(profile) is not None:
        _change(["remove", IDENTIFIER], profile)
    return is_installed


def findings(profile: Path | None = None) -> list[Finding]:
    """Empty where there is no LibreOffice."""
    folder = find()
    if folder is None:
        return []
    if not has_python(folder):
        return [Finding(f"LibreOffice in {folder} cannot run Python extensions.", _PYTHON_REMEDY)]
    listing = _listing(profile)
    if listing is None:
        return [Finding("LibreOffice does not have the xlreserve extension.", _INSTALL_REMEDY)]
    if re.search(r"is registered: (no|unknown)", listing):
        return [Finding("LibreOffice's xlreserve extension is disabled.", "Enable it under Tools > Extensions.")]
    if _file_name() not in listing:
        return [Finding("LibreOffice's extension comes from another version of xlreserve.", _INSTALL_REMEDY)]
    return [Finding(f"LibreOffice in {folder} has the current extension."), *other_python(folder)]


def other_python(folder: Path) -> list[Finding]:
    """A Linux distribution's LibreOffice takes its Python's library from the first python3 on the PATH."""
    first = shutil.which("python3")
    if sys.platform != "linux" or (folder / "python").exists() or not first or Path(first).match("/usr/bin/*"):
        return []
    return [
        Finding(
            f"Start LibreOffice from the desktop, not from this terminal, where it would take {first} for its own "
            "Python and could crash."
        )
    ]


def has_python(folder: Path) -> bool:
    return any(any(place.glob("*pythonloader*")) for place in (folder, folder.with_name("Frameworks")))


def profile_flags(profile: Path | None) -> list[str]:
    """What keeps a LibreOffice program, and the extensions that it sees, within the folder `profile`."""
    if profile is None:
        return []
    folders = {
        "UserInstallation": profile / "user",
        "UNO_SHARED_PACKAGES_CACHE": profile / "shared",
        "SHARED_EXTENSIONS_USER": profile / "registered",
    }
    return [f"-env:{name}={folder.resolve().as_uri()}" for name, folder in folders.items()]


def _manager(folder: Path) -> Path:
    return folder / ("unopkg.com" if sys.platform == "win32" else "unopkg")


def _manage(arguments: Sequence[str], profile: Path | None) -> subprocess.CompletedProcess[str]:
    """LibreOffice lets root install only for all users."""
    folder = find()
    if folder is None:
        raise InputError("LibreOffice was not found. Install it, or put soffice on the PATH.")
    scope = ["--shared"] if sys.platform != "win32" and os.geteuid() == 0 else []
    command = [str(_manager(folder)), *arguments, *scope, *profile_flags(profile)]
    try:
        return subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace", timeout=PATIENCE
        )
    except (OSError, subprocess.TimeoutExpired) as problem:
        raise InputError(f"LibreOffice's extension manager did not run: {problem}. Close LibreOffice.") from None


def _change(arguments: Sequence[str], profile: Path | None) -> None:
    done = _manage(arguments, profile)
    if done.returncode:
        said = " ".join((done.stderr + done.stdout).split())
        remedy = _PYTHON_REMEDY if "loader" in said.lower() else "Close LibreOffice, and try again."
        raise InputError(f"LibreOffice could not {arguments[0]} the extension: {said} {remedy}")


def _listing(profile: Path | None) -> str | None:
    done = _manage(["list", IDENTIFIER], profile)
    listing = done.stdout.replace("\0", "")  # Windows writes UTF-16
    return listing if done.returncode == 0 and IDENTIFIER in listing else None


def _file_name() -> str:
    """It holds a digest of the content, so that LibreOffice's listing shows whether the extension is current."""
    digest = hashlib.sha256(b"".join(part for _, part in sorted(parts().items())))
    return f"xlreserve-{digest.hexdigest()[:10]}.oxt"
