import pytest

from blindfec.errors import InputError
from blindfec.sweep.variants import Variant, vary


def test_one_variant_has_one_spelling():
    variant = Variant.parse(" EDCSDAR: t1=0.20, selected_frames=600, k=known,")
    assert str(variant) == "edcsdar:selected-frames=600,t1=0.2"
    assert Variant.parse(str(variant)) == variant


def test_a_method_is_told_k_and_not_the_noise_unless_asked():
    plain = Variant.parse("dar").options(50, 0.1, 7)
    assert (plain.k, plain.noise_variance, plain.seed) == (50, None, 7)
    asked = Variant.parse("dar:k=unknown,noise=known,rounds=3").options(50, 0.1, 7)
    assert (asked.k, asked.noise_variance, asked.rounds) == (None, 0.1, 3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("gauss", "unknown method"),
        ("gev:speed=1", "unknown knob"),
        ("gev:rounds=2", "gev has no knob rounds"),
        ("gev:eliminations=1.5", "whole number"),
        ("gev:eliminations=0", "above 0"),
        ("edcsdar:t1=nan", "0 or more"),
        ("auto:k=50", "known or unknown"),
    ],
)
def test_a_bad_variant_names_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        Variant.parse(text)


def test_only_methods_with_the_knob_unset_are_varied():
    varied, name = vary([*map(Variant.parse, ["auto", "dar", "edcsdar:rounds=9"])], "Rounds=1,2")
    assert name == "rounds"
    assert [*map(str, varied)] == ["auto", "dar:rounds=1", "dar:rounds=2", "edcsdar:rounds=9"]
    with pytest.raises(InputError, match="none of these methods"):
        vary([Variant.parse("gev")], "rounds=1,2")
