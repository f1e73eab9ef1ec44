"""The configs and the manual that come with the package."""

from pathlib import Path

from hsSIR.errors import InputError
from hsSIR.files import write_whole

_PACKAGE = Path(__file__).parent.parent


def manual() -> Path:
    """The manual's front page, in an installed package or in a checkout."""
    installed = _PACKAGE / "manual" / "README.md"
    return installed if installed.exists() else _PACKAGE.parent / "README.md"


def copy_configs(folder: Path) -> list[Path]:
    """Copy the bundled configs to `folder`/configs and return the new files. One that is there is left alone."""
    source = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"  # in a checkout
    target = folder / "configs"
    if any(path.exists() and not path.is_dir() for path in (target, *target.parents)):
        raise InputError(f"{target}: cannot be made, as a file is in the way. Name another folder.")
    bundled = [path.relative_to(source) for path in sorted(source.rglob("*")) if path.is_file()]
    new = [name for name in bundled if not (target / name).exists()]
    for name in new:
        write_whole(target / name, (source / name).read_bytes(), replace=False)
    return [target / name for name in new]
