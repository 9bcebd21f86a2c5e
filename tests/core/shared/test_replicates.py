import signal
import subprocess
import sys

import pytest

import popwidgets as pw
from tests.browser.harness import ROOT


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_a_long_call_shows_progress_and_can_be_interrupted():
    code = (
        "import signal, popwidgets as pw\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "fit = pw.fit_gss(pw.load('redstart'))\n"
        "try: fit.bootstrap(1_000_000, seed=1)\n"
        "except KeyboardInterrupt: print('stopped', len(fit.bootstrap(10).estimates))"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, **pipes) as process:
        assert any("/1000000" in line and "Bootstrap" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[0] == "stopped 10\n"


def test_progress_can_be_turned_off(redstart, capsys, monkeypatch):
    monkeypatch.setattr("popwidgets.core.shared.replicates._PATIENCE", 0)
    pw.fit_gss(redstart).bootstrap(200, progress=False)
    assert capsys.readouterr().err == ""
    pw.fit_gss_many([redstart] * 4001)
    assert "Fitting" in capsys.readouterr().err
