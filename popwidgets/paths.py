"""Where the lessons are."""

from pathlib import Path

PACKAGE = Path(__file__).parent


def lessons_folder() -> Path:
    """The lessons: inside the package when installed, beside it in a checkout."""
    packaged = PACKAGE / "lessons"
    return packaged if packaged.is_dir() else PACKAGE.parent / "lessons"
