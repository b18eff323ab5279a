"""Where the dashboard and its data lie: beside the package in a checkout, inside it in a wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
APP_DIR = _PACKAGE.parent if (_PACKAGE.parent / "pages" / "parts").is_dir() else _PACKAGE / "dashboard"
DATA_DIR = APP_DIR / "data"
EXAMPLES_DIR = DATA_DIR / "examples"
