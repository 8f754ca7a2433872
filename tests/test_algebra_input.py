# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib

import pytest
from algebras import algebra
from gnuradio import spacetime as st
from grc_files import python
from hypothesis import given, strategies


@pytest.mark.parametrize(
    ("polynomial", "sigma", "gamma", "complaint"),
    [
        ("x^2 + 1", None, "i", "reducible over Q.i."),
        ("x^4 - i", "-x", "2+i", "does not generate the Galois group: it has order 2"),
        ("x^2 - 5", "x + 1", "i", "does not generate.*not a root"),
        ("x^4 - i", None, "2+i", "give sigma as i.x or -i.x"),
        ("x^3 - 2", "x", "i", "not Galois"),
        ("x^4 - 16x^2 + 4", "-x", "i", "Galois but not cyclic"),
        ("2x^2 - 5", None, "i", "not monic"),
        ("x^2 - 1/2", None, "i", "not an integer"),
        ("x^2 - 5", None, "i/2", r"multiply it by 2\^2"),
        ("x^2 - 5", None, "0*i", "must not be zero"),
        ("x^2 - 5", None, "3", "do not show the centre"),
        ("x^2 - w", None, "i", "one centre"),
        ("x^6 - w", None, "2", "degree 6.*2 to 5"),
        ("x^2 - 10001", None, "i", "past the limit"),
        ("x^2 - 0.5", None, "i", "character 8.*exact fractions"),
        ("x^2 - (2+i", None, "i", "character 11: expected '.'"),
        ("x^2 - 1/2i", None, "i", "ambiguous"),
        ("x^65", None, "i", "limit of an exponent"),
        ("((9^64)^64)^64", None, "i", "grows past the limit"),
        ("((9^-9)^64)^64", None, "i", "grows past the limit"),
        ("(" * 900 + "x", None, "i", "levels of parentheses"),
        ('system("true")', None, "i", "character 1: cannot read"),
        ("x^2 - 5", None, 1j, "as text"),
    ],
)
def test_what_is_no_cyclic_algebra_is_named(polynomial, sigma, gamma, complaint):
    with pytest.raises(ValueError, match=complaint):
        st.CyclicAlgebra(polynomial, sigma, gamma=gamma)


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (
            lambda a, o: st.CyclicAlgebra("x^2-5", gamma="-1", centre="i").maximal_order().code(),
            "is split",
        ),
        (
            lambda a, o: st.CyclicAlgebra("x^4-i", "ix", gamma="3+4i").natural_order().code(),
            "partly split",
        ),
        (lambda a, o: a.order("x"), "span 4 of"),
        (lambda a, o: a.order("x/2", "u"), "not all integral"),
        (lambda a, o: o.left_ideal("1/2"), "not in the natural order"),
        (lambda a, o: o.left_ideal(0), "not zero"),
        (lambda a, o: o.left_ideal(), "needs a generator"),
        (lambda a, o: o.left_ideal(3).code(inside=o), "does not contain twice"),
        (lambda a, o: a.maximal_order().code(inside=o), "does not lie inside"),
        (lambda a, o: o.code(basis=["1"] * 8), "elements that span"),
        (lambda a, o: o.code(4, bits=8), "not both"),
        (lambda a, o: a.element("x") + algebra("golden").element("x"), "another algebra"),
        (lambda a, o: a.element("1/(x - x)"), "division by zero"),
    ],
)
def test_what_is_no_order_or_code_is_named(make, complaint):
    with pytest.raises(ValueError, match=complaint):
        make(algebra("H"), algebra("H").natural_order())


@pytest.mark.parametrize("text", ["x**2-2-I", "x² \N{MINUS SIGN} (2 + i)", "x x - Sqrt[-1] - 4/2"])
def test_notations_agree(text):
    assert str(st.CyclicAlgebra(text, gamma="i")) == str(algebra("golden+"))


WORDS = strategies.sampled_from([*"xxuiw0123+-*/^() ².;'\\", "x^2", "sqrt(2)", "sqrt(0)", "^-1"])
TEXTS = strategies.lists(WORDS, max_size=6).map("".join)


@given(TEXTS, strategies.sampled_from(["x^2 - {}", "x^3 - {}", "{}"]), strategies.booleans())
def test_any_text_is_an_algebra_or_a_value_error(text, polynomial, as_gamma):
    with contextlib.suppress(ValueError):
        made = st.CyclicAlgebra(polynomial.format(text or "i"), gamma=text if as_gamma else "3+i")
        assert made.natural_order() <= made.maximal_order()
    with contextlib.suppress(ValueError):
        element = algebra("H").element(text)
        assert algebra("H").element(str(element)) == element


EXPRESSIONS = strategies.recursive(
    strategies.sampled_from("xui123"),
    lambda inner: strategies.builds(
        "({}{}{})".format, inner, strategies.sampled_from(["+", "-", "*", "**2*", "*-"]), inner
    ),
    max_leaves=6,
)


@given(EXPRESSIONS)
def test_expressions_mean_what_they_do_in_python(text):
    names = {letter: algebra("golden").element(letter) for letter in "xui"}
    assert algebra("golden").element(text) == eval(text, names)  # noqa: S307


def test_another_thread_may_collect_algebras_and_their_errors(tmp_path):
    program = """
import gc, threading
from gnuradio import spacetime as st
gc.disable()
algebra = st.CyclicAlgebra("x^2 - 5", gamma="i")
cycle = [algebra.maximal_order().left_ideal("1 + x"), algebra.element("u")]
for mistake in (
    lambda: st.CyclicAlgebra("x^2 + 1", gamma="i"),
    lambda: algebra.element("x + (u"),
    lambda: algebra.element("x") / 0,
    lambda: algebra.order("x"),
    lambda: algebra.natural_order().left_ideal(0),
):
    try:
        mistake()
    except ValueError as error:
        cycle.append(error)
cycle.append(cycle)
del algebra, cycle
thread = threading.Thread(target=gc.collect)
thread.start()
thread.join()
print(st.CyclicAlgebra("x^2 - 5", gamma="i").maximal_order().code().rate)
"""
    assert python("-c", program, home=tmp_path) == "8.0\n"
