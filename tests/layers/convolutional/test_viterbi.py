import copy

import numpy as np
import pytest

from blindfec.errors import InputError
from blindfec.layers.base.signal import Frame, Frames, Stream
from blindfec.layers.convolutional.layer import Convolutional
from blindfec.layers.convolutional.viterbi import viterbi_for
from convolutional_streams import coded_stream, share_found
from plain_viterbi import plain_viterbi

K7 = ("171", "133")


@pytest.mark.parametrize(
    ("generators", "puncturing", "ber"),
    [
        (("7", "5"), (), 0.07),
        (K7, (), 0.1),
        (K7, ("101", "110"), 0.04),
        (("16", "7", "13"), (), 0.15),  # not every generator taps both ends
        (("173", "167", "135", "111", "145", "133"), (), 0.27),
    ],
)
def test_the_kernel_errs_as_seldom_as_floating_point(generators, puncturing, ber):
    layer = Convolutional(generators, puncturing=puncturing)
    message, received = coded_stream(layer, 48_000, ber, np.random.default_rng(0))
    table = layer.code.depunctured(received.values)
    exact = np.sum(plain_viterbi(layer.code.taps, table.reshape(12, 4000, -1)).ravel() != message)
    errors = np.sum((viterbi_for(layer.code).decode(received.values) > 0) != message)
    assert exact > 50
    assert errors < 1.2 * exact + 10


def test_wrong_bits_and_noise_come_out_weak():
    rng, layer = np.random.default_rng(1), Convolutional(K7)
    message, received = coded_stream(layer, 40_000, 0.1, rng)
    soft = layer.receive(received).values
    right = np.abs(soft[(soft > 0) == message]).mean()
    assert np.abs(soft[(soft > 0) != message]).mean() < 0.6 * right
    assert np.abs(layer.receive(Stream(rng.standard_normal(9000, np.float32))).values).mean() < 0.6 * right
    assert not layer.receive(Stream(np.zeros(500, np.float32))).values.any()


@pytest.mark.parametrize(
    ("layer", "ber"),
    [
        (Convolutional(K7, "01"), 0.04),
        (Convolutional(("53", "75")), 0.03),  # its polarity matters
        (Convolutional(K7, puncturing=("101", "110")), 0.005),
    ],
)
def test_the_receiver_follows_slips_flips_and_gaps_under_any_chunking(layer, ber):
    rng = np.random.default_rng(2)
    message, received = coded_stream(layer, 30_000, ber, rng)
    pieces = np.array_split(received.values, 9)
    pieces[2], pieces[3] = pieces[2][1:], -pieces[3]
    pieces[5] = np.append(2 * rng.standard_normal(3001, np.float32), pieces[5])
    pieces[7] = np.append(np.zeros(777, np.float32), 0.1 * pieces[7])
    values = np.concatenate(pieces)[1:]
    whole = layer.receive(Stream(values)).values
    assert share_found(message, whole) > 0.97
    receiver, chunks = layer.receiver(), np.split(values, np.sort(rng.integers(0, len(values), 40)))
    parts = [receiver.push(Stream(chunk), chunk is chunks[-1]).values for chunk in chunks]
    assert np.array_equal(np.concatenate(parts), whole)


def test_short_bursts_each_get_their_own_phase():
    rng, layer = np.random.default_rng(3), Convolutional(K7)
    bursts = [coded_stream(layer, 192, 0.02, rng) for _ in range(40)]
    gaps = [rng.normal(0, 0.5, rng.integers(100, 400)).astype(np.float32) for _ in bursts]
    values = np.concatenate(
        [part for (_, burst), gap in zip(bursts, gaps, strict=True) for part in (gap, burst.values)]
    )
    middles = np.concatenate([message[32:-32] for message, _ in bursts])
    assert share_found(middles, layer.receive(Stream(values)).values, 128) > 0.9


def test_a_copy_of_a_receiver_goes_its_own_way():
    layer = Convolutional(K7)
    _, received = coded_stream(layer, 3000, 0.03, np.random.default_rng(4))
    receiver = layer.receiver()
    first = receiver.push(Stream(received.values[:4000]), False).values
    copy.deepcopy(receiver).push(Stream(received.values[:0]), True)
    rest = receiver.push(Stream(received.values[4000:]), True).values
    assert np.array_equal(np.append(first, rest), layer.receive(received).values)


@pytest.mark.parametrize("termination", ["streaming", "terminated", "truncated", "tail-biting"])
def test_empty_short_and_wild_input_is_harmless(termination):
    layer = Convolutional(K7, puncturing=("10", "11"), termination=termination)
    for values in (np.zeros(0), np.ones(1), np.zeros(70), np.full(900, 1e30), np.full(900, -1e-38)):
        values = values.astype(np.float32)
        for signal in (Stream(values), Frames((Frame(values),)), Frames()):
            output = layer.receive(signal)
            assert np.isfinite((output.joined() if isinstance(output, Frames) else output).values).all()
            assert layer.weigh(signal, output) <= 0


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"generators": ("171",)}, "number of"),
        ({"generators": ("171", "139")}, "octal"),
        ({"generators": ("171", "0")}, "octal"),
        ({"generators": ("777777", "5")}, "constraint length"),
        ({"generators": ("6", "5")}, "catastrophic"),
        ({"generators": K7, "inverted": "1"}, "inverted"),
        ({"generators": K7, "puncturing": ("10", "10")}, "puncturing"),
        ({"generators": K7, "puncturing": ("10", "01")}, "puncturing"),
        ({"generators": K7, "feedback": "13"}, "feedback"),
    ],
)
def test_a_code_that_cannot_work_is_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        Convolutional(**fields)
