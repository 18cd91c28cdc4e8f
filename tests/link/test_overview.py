"""What the report's timeline covers."""

import blindfec


def test_the_timeline_of_a_long_capture_ends_with_the_frames_that_were_decoded():
    symbols = blindfec.simulate("802.11n-648-324", 1500, ber=1e-3)[0].ravel()
    overview = blindfec.recover(symbols, work_limit=5, time_limit=3600).overview
    assert 0 < overview.length - overview.passed.frames[-1].place <= 648
