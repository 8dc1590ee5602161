"""Notices a user's own `sim`, `fsw` or `hil`, which would hide gyrostat's package of that name."""

import sys
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("fsw", "sim", "hil")


def _hidden_by(name: str) -> str | None:
    """What Python would import in place of gyrostat's package, if anything."""
    if name in sys.modules:
        module = sys.modules[name]
        if module is None:
            return None
        found = getattr(module, "__file__", None) or repr(module)
    else:
        spec = find_spec(name)
        if spec is None:
            return None
        found = spec.origin or next(iter(spec.submodule_search_locations or [name]))
    return None if Path(found).resolve().parent == ROOT / name else found


def require_packages(*names: str) -> None:
    for name in names:
        if found := _hidden_by(name):
            raise ImportError(
                f"{found} hides gyrostat's own package {name!r}; rename it, or use the gyrostat "
                "command, which it does not disturb",
                name=name,
            )


def put_packages_first() -> None:
    """Let gyrostat's packages win a clash. Only the command may, since it owns its process."""
    if any(map(_hidden_by, PACKAGES)):
        sys.path.insert(0, str(ROOT))
