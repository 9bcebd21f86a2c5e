"""Make the picture in docs/plots.md, by running the example that the page gives for it.

python -m scripts.plots_picture
"""

import doctest
from pathlib import Path

import matplotlib

PAGE = Path(__file__).parent.parent / "docs" / "plots.md"


def main() -> None:
    matplotlib.use("agg")
    names: dict = {}
    for example in doctest.DocTestParser().get_examples(PAGE.read_text("utf-8")):
        exec(example.source, names)
    names["figure"].savefig(PAGE.with_suffix(".png"), dpi=100)


if __name__ == "__main__":
    main()
