"""Where the lessons are."""

from pathlib import Path

PACKAGE = Path(__file__).parent
#: The folder that students get their own copy in, unless they name another.
COPY = "popwidgets-lessons"
#: The folder, beside the notebooks, that holds their drawings.
PICTURES = "pictures"
#: The variable by which a server tells its kernels where to take turns at long work.
TURNS = "POPWIDGETS_TURNS"


def lessons_folder() -> Path:
    """The lessons: inside the package when installed, beside it in a checkout."""
    packaged = PACKAGE / "lessons"
    return packaged if packaged.is_dir() else PACKAGE.parent / "lessons"


def teachers_notes() -> Path:
    packaged = PACKAGE / "teachers-notes.md"
    return packaged if packaged.is_file() else PACKAGE.parent / "docs" / "teachers-notes.md"
