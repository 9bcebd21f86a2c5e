import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from popwidgets.data.export import to_csv
from popwidgets.widgets.kit import theme
from popwidgets.widgets.kit.axis import SteadyAxis
from popwidgets.widgets.kit.controls import Slider
from popwidgets.widgets.kit.panel import Panel
from popwidgets.widgets.kit.streaming import Filling


@given(
    st.lists(st.lists(st.floats(-1e200, 1e200), min_size=1, max_size=3), max_size=5), st.booleans()
)
def test_an_axis_always_frames_its_data_with_a_few_ticks(frames, from_zero):
    axis = SteadyAxis("left")
    for values in frames:
        values = np.abs(values) if from_zero else np.array(values)
        axis.hold("x", [*values, np.nan, np.inf], from_zero)
        for _ in range(2):
            low, high = axis.limits
            assert low <= values.min() <= values.max() <= high
            assert 2 <= len(axis.axis.tick_values) <= 7
            axis.settle()


def test_an_axis_tightens_only_when_settled():
    axis = SteadyAxis("left")
    axis.hold("x", [0, 100])
    wide = axis.limits
    axis.hold("x", [40, 50])
    assert axis.limits == wide
    axis.settle()
    assert np.ptp(axis.limits) < 20


def test_traces_become_rows_of_one_mark_with_no_inf_and_no_nan_at_the_end():
    panel = Panel("test", "Test")
    panel.trace(theme.TRUTH).draw([0, 1, 2, 3], [5, np.inf, 7, np.nan])
    panel.trace(theme.DATA).draw([0, 1, 2], [5, np.nan, 7])
    panel.say("")
    expected = [[5, np.nan, 7, np.nan, np.nan, -1]] * 2
    np.testing.assert_array_equal(panel.drawing.mark.y, expected)


def test_a_slider_ignores_the_browsers_echoes_but_not_the_user():
    moves = []
    slider = Slider("a", "a", (-1.0, 5.0), 0.01, moves.append)

    def browser_reports(value):
        slider.widget.set_state({"value": value})

    slider.show(7.3929)
    browser_reports(7.389999999999999)
    slider.show(2.5)
    browser_reports(7.389999999999999)  # late, and by now beyond the slider's end
    assert (moves, slider.widget.value) == ([], 2.5)
    browser_reports(2.5100000000000002)
    browser_reports(2.5)
    assert moves == [2.51, 2.5]


def test_a_sliders_value_is_never_sent_ahead_of_the_range_that_holds_it():
    slider = Slider("c", "c", (-1.2, 1.2), 0.01, print)
    slider.show(0.79)
    sent = []
    slider.widget._send = lambda message, buffers: sent.append(message["state"])
    for span, value in ((-2.0, 2.0), 1.44), ((-1.2, 1.2), 0.79):
        slider.set_span(span)
        slider.show(value)
    widen, narrow = [{"min": -2}, {"max": 2}], [{"min": -1.2}, {"max": 1.2}]
    assert sent == [*widen, {"value": 1.44}, {"value": 0.79}, *narrow]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-a", "@SUM(A1)", " =1", "\tx"])
def test_text_in_a_csv_is_no_formula_and_numbers_stay_numbers(text):
    saved = pd.read_csv(io.StringIO(to_csv(pd.DataFrame({"name": [text], "value": [-1.5]}))))
    assert saved.loc[0, ["name", "value"]].tolist() == [f"'{text}", -1.5]


def test_a_study_that_is_cut_short_and_restarted_never_shows_less():
    filling, shown = Filling(), []
    next(filling.start("study", iter("abc"), shown.append))()
    second = filling.start("study", iter("abc"), shown.append)
    assert shown == [["a"], ["a"]]
    for draw in second:
        draw()
    assert shown[2:] == [["a", "b"], ["a", "b", "c"]]
