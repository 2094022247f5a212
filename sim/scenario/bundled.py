"""The scenarios and radio presets that ship with uwbsim."""

from pathlib import Path

from sim.errors import InputError, choose, suggestion
from sim.files import write_whole
from sim.formats.text import read_text

# A wheel holds the two folders inside the package; a checkout holds them beside it.
_PACKAGE = Path(__file__).resolve().parents[1]
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
FOLDERS = {"scenario": _ROOT / "scenarios", "preset": _ROOT / "configs"}


def bundled(kind: str) -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDERS[kind].glob("*.toml"), key=lambda p: p.stem)}


def locate(name: str | Path, kind: str, folder: Path) -> Path:
    """Return the file ``name`` in ``folder`` if there is one, else the bundled one of that name."""
    path = folder / Path(name).expanduser()
    if path.is_file():
        return path
    files = bundled(kind)
    try:
        return files[choose(str(name), files, kind)]
    except InputError:
        cure = suggestion(Path(name).stem, files)
        raise InputError(f"'{name}' is neither a file nor a bundled {kind}. {cure}") from None


def headline(path: Path) -> str:
    """Return the comment on a bundled file's first line."""
    return read_text(path).partition("\n")[0].lstrip("# ")


def copy_bundled(name: str, folder: Path) -> list[Path]:
    """Copy a scenario or a preset, and the tables named after it, without overwriting anything."""
    files = bundled("scenario") | bundled("preset")
    name = choose(name.removesuffix(".toml"), files, "bundled name")
    sources = [files[name], *sorted(files[name].parent.glob(f"{name}-*.csv"))]
    targets = [folder / source.name for source in sources]
    for target in targets:
        if target.exists():
            raise InputError(f"{target} already exists. Rename it, or work in another folder.")
    for source, target in zip(sources, targets, strict=True):
        write_whole(target, source.read_bytes())
    return targets
