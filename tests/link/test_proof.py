"""A link is accepted when the evidence of its layers outweighs the bits that it takes to name them."""

from blindfec.layers.crc.layer import Crc
from blindfec.layers.hdlc import Hdlc
from blindfec.layers.line_code import Differential
from blindfec.link.proof import Proof, Step

CRC = Crc.named("CRC-16/X-25")


def proof_of(*steps):
    """Each step is a layer, its bits of evidence, and the bits that name it."""
    proof = Proof()
    for layer, evidence, naming in steps:
        proof = proof and proof.after(Step((layer,), (evidence,), naming))
    return proof


def test_one_crc_needs_its_flags():
    assert not proof_of((CRC, 16, 1)).accepted
    assert proof_of((Hdlc(), 50, 1), (CRC, 16, 1)).accepted


def test_flags_are_no_evidence_for_a_code():
    assert not proof_of((Hdlc(), 5000, 1)).accepted
    assert proof_of((Hdlc(), 5000, 1), (CRC, 16, 8)) is None


def test_a_guess_is_paid_for_by_what_follows():
    assert proof_of((CRC, 40, 1)).accepted
    assert proof_of((Differential(), 0, 30), (CRC, 40, 1)) is None
    assert not proof_of((CRC, 40, 1), (Differential(), 0, 1)).accepted
