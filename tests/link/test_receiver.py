import numpy as np

from blindfec import Link
from blindfec.layers.base.signal import Stream
from blindfec.layers.crc.layer import Crc
from blindfec.layers.hdlc import Hdlc
from blindfec.layers.length.layer import LengthField
from blindfec.layers.line_code import Differential
from blindfec.layers.marker.layer import Marker
from blindfec.layers.self_synchronising.layer import SelfSynchronisingScrambler
from blindfec.link.receiver import LinkReceiver
from transmitters import packets, transmit


def test_a_pause_gives_the_frames_that_have_arrived_and_none_comes_twice():
    layers, sent = (Marker("0x1ACFFC1D"), LengthField(), Crc.named("CRC-32")), packets(3, 20, 40)
    receiver, place, given = LinkReceiver(Link(layers)), 0, []
    for count, payload in enumerate(sent, 1):
        chunk = transmit(layers, [payload], seed=count)
        given += [*receiver.push(Stream(chunk, place)), *receiver.pause(), *receiver.pause()]
        place += len(chunk)
        assert [frame.data for frame in given] == sent[:count]
    assert not len(receiver.finish())


def test_soft_values_mend_frames_that_hard_bits_lose():
    layers = (Differential("nrz-i"), SelfSynchronisingScrambler((12, 17)), Hdlc(), Crc.named("CRC-16/X-25"))
    sent = packets(100, 60)
    symbols = transmit(layers, sent, 2e-3, bursts=True)
    soft, hard = ([f.data for f in Link(layers).receive(Stream(x))] for x in (symbols, np.sign(symbols)))
    assert set(soft) <= set(sent)
    assert len(set(soft)) == len(soft) > 1.5 * len(hard)
