"""Where the files that ship with spr-gis are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def bundled_folder(name: str) -> Path:
    """A top-level folder of the project: inside the package when installed, beside it in a checkout."""
    installed = PACKAGE / name
    return installed if installed.is_dir() else PACKAGE.parent / name


CHINA_STUDY = bundled_folder("data") / "china" / "study.toml"
LAND = bundled_folder("data") / "land.gpkg"
WORLD = bundled_folder("data") / "world"
