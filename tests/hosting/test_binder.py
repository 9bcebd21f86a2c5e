import subprocess

import pytest

from popwidgets.cli import main
from tests.lessons.reading import NOTEBOOKS

START = "https://mybinder.org/v2/gh/owner/re.po/"


@pytest.mark.parametrize(
    "origin",
    [
        "https://github.com/owner/re.po",
        "https://token@github.com/owner/re.po.git",
        "git@github.com:owner/re.po.git",
    ],
)
def test_links_come_from_the_origin(origin, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    subprocess.run(["git", "init", "-q"], check=True)
    subprocess.run(["git", "remote", "add", "origin", origin], check=True)
    main(["binder"])
    first = capsys.readouterr().out.splitlines()[2]
    assert f"({START}HEAD?urlpath=voila%2Frender%2Flessons%2Findex.ipynb)" in first
    assert f"({START}HEAD?urlpath=lab%2Ftree%2Flessons%2Findex.ipynb)" in first


def test_a_tag_can_be_named(capsys):
    main(["binder", "owner/re.po@term/2"])
    rows = capsys.readouterr().out.splitlines()[2:]
    assert [row.count(f"{START}term%2F2?") for row in rows] == [2] * 25
    assert {row.split()[1] for row in rows} == {path.stem for path in NOTEBOOKS} - {"explore"}


@pytest.mark.parametrize("given", ["owner", "https://me:secret@git.example/owner/repo"])
def test_anything_else_is_refused_without_repeating_a_password(given):
    with pytest.raises(SystemExit, match="OWNER/REPO") as refusal:
        main(["binder", given])
    assert "secret" not in str(refusal.value)
