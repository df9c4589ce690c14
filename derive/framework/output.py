"""Compare rendered files with those on disk, and bring the disk up to date."""

from collections.abc import Mapping
from pathlib import Path

from derive.framework.render import PACKAGE


def sources(root: Path) -> list[Path]:
    """The Python and C files that stand in generated/."""
    paths = sorted((root / PACKAGE.parent).rglob("*"))
    return [path.relative_to(root) for path in paths if path.suffix in (".py", ".c", ".h")]


def differences(files: Mapping[Path, str], root: Path, *, complete: bool) -> dict[Path, str]:
    """Each path that is "missing" or "changed", or, if `files` is complete, "orphaned"."""
    found = {}
    for path, text in files.items():
        if not (root / path).exists():
            found[path] = "missing"
        elif (root / path).read_bytes() != text.encode():
            found[path] = "changed"
    if complete:
        found |= {path: "orphaned" for path in sources(root) if path not in files}
    return found


def update(files: Mapping[Path, str], root: Path, *, complete: bool) -> list[str]:
    """Write what differs and remove orphans. Returns a line for each."""
    lines = []
    for path, state in differences(files, root, complete=complete).items():
        if state == "orphaned":
            (root / path).unlink()
            lines.append(f"removed {path}")
        else:
            (root / path).parent.mkdir(parents=True, exist_ok=True)
            (root / path).write_bytes(files[path].encode())
            lines.append(f"wrote {path}")
    return lines
