import math

from matplotlib import rc_context

from blindfec.sweep.plot import draw_sweep
from blindfec.sweep.points import Point, Setting, Tally
from blindfec.sweep.variants import Variant


def drawn(points, against):
    tallies = {
        Point(Setting(name, ber, 1000, 0, 1.0, math.inf, name), Variant.parse(method)): Tally(
            9, 2, 0, 0.9, 0.1
        )
        for name, method, ber in points
    }
    with rc_context({"svg.fonttype": "none"}):
        return draw_sweep(tallies, against, "failures", "svg").decode()


def test_what_all_curves_share_is_in_the_title_and_the_rest_in_the_legend():
    picture = drawn([("c", method, 1e-3) for method in ("dar:rounds=1", "dar:rounds=2", "auto")], "rounds")
    for text in ("c, BER 0.001, 1,000 frames", "dar", "auto", "rounds"):
        assert picture.count(f">{text}</text>") == 1


def test_names_are_drawn_as_text():
    picture = drawn([(name, "gev", ber) for name in ("$\\x$", "<b>") for ber in (0, 1e-2)], "ber")
    assert ">gev, $\\x$</text>" in picture
    assert ">gev, &lt;b&gt;</text>" in picture
