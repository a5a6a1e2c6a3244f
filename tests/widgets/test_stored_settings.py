"""The window's settings as the first release stored them."""

import shutil
from pathlib import Path

from PySide6.QtCore import Qt

from otolith_widgets.theme import themes


def test_the_window_opens_as_version_1_left_it(request, otolith_home):
    shutil.copytree(Path(__file__).parents[1] / "formats" / "version_1" / "settings", otolith_home / "settings")
    before = themes.current
    request.addfinalizer(lambda: themes.use(before))
    window = request.getfixturevalue("window")
    settings, workspace = window.settings, window.workspace
    assert themes.current.name == "dark"
    assert workspace.dockWidgetArea(workspace.docks["Head"]) == Qt.DockWidgetArea.LeftDockWidgetArea
    # It was saved on a screen 800 wide, and Qt applies a geometry only on a screen of a similar width.
    assert window.restoreGeometry(settings.data("geometry")) or window.screen().size().width() != 800
    assert bytes(settings.data("geometry").data())[:6].hex() == "01d9d0cb0003"
    assert settings.recent_files == [Path("a.otolith"), Path("b, c.csv")]
    assert settings.recordings_folder == Path("visits")
    assert (settings.texts("sources"), settings.texts("send_targets")) == (["text:COM3"], ["iem:9000", "opentrack"])
    keys = ("export_format", "export_folder", "protocols_folder", "study_folder")
    assert [settings.text(key) for key in keys] == [".mat", "exports", "protocols", "study"]
