"""The user's own folders. `OTOLITH_HOME` moves them all, for a portable install or a test."""

import os
from pathlib import Path

import platformdirs


def _moved(name: str) -> Path | None:
    home = os.environ.get("OTOLITH_HOME")
    return Path(home, name) if home else None


def settings_folder() -> Path:
    return _moved("settings") or platformdirs.user_config_path("Otolith", appauthor=False)


def log_folder() -> Path:
    return _moved("logs") or platformdirs.user_log_path("Otolith", appauthor=False)


def recordings_folder() -> Path:
    return _moved("recordings") or platformdirs.user_documents_path() / "Otolith"
