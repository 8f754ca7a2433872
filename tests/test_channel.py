# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
import pytest
from flowgraphs import antenna_streams, through
from gnuradio import spacetime as st
from links import SIGMAS, gaussian
from scipy import stats

CODE = st.code("L2")


def pass_through(count, snr_db, num_rx=1, channel=None, most_items=None, **options):
    """Returns X, y and the reported h."""
    x = CODE.encode(CODE.random_symbols(count))
    channel = channel or st.rayleigh_channel(CODE, snr_db, num_rx, **options)
    *received, states = through(channel, antenna_streams(x), "c" * (num_rx + 1), most_items)
    y = np.stack([stream.items.reshape(count, 4) for stream in received], axis=1)
    return x, y, states.items.reshape(count, num_rx, 4)


def covariance(vectors):
    flat = vectors.reshape(len(vectors), -1).astype(complex)
    return flat.T @ flat.conj() / len(flat)


def test_fading_and_noise_are_white_with_the_stated_power():
    count = 40_000
    x, y, h = pass_through(count, 13, num_rx=2)
    both = np.concatenate([h, (y - h @ x) * 10 ** (13 / 20)], axis=1).reshape(count, -1)
    lagged = np.hstack([both[1:], both[:-1]])
    assert abs(covariance(lagged) - np.eye(32)).max() < SIGMAS / np.sqrt(count)
    assert abs(both.T @ both / count).max() < SIGMAS * np.sqrt(2 / count)
    assert abs(both.mean(axis=0)).max() < SIGMAS / np.sqrt(count)


@pytest.mark.slow
@pytest.mark.parametrize("instruction_set", st.instruction_sets())
def test_gaussians_are_right_in_both_tails(instruction_set, monkeypatch):
    monkeypatch.setenv("GR_SPACETIME_ISA", instruction_set)
    values = pass_through(60_000, 0, num_rx=8)[2].ravel()
    parts, powers = values.view(np.float32), abs(values) ** 2
    cases = [
        (abs(parts) * np.sqrt(2) > limit, 2 * stats.norm.sf(limit))
        for limit in (0.1, 1, 2, 3, 4, 4.5)
    ]
    cases += [(powers < limit, -np.expm1(-limit)) for limit in (1e-5, 1e-3, 0.01, 0.7)]
    for events, chance in cases:
        assert abs(events.sum() - events.size * chance) < SIGMAS * np.sqrt(events.size * chance)


def test_samples_depend_on_the_seed_and_not_on_the_cuts():
    options = {"num_rx": 2, "coherence": 3, "fading": st.Fading(2, 0.5, csi_error=0.1)}
    whole = pass_through(1000, 10, seed=5, **options)
    for most_items in (4, 28, 260):
        np.testing.assert_equal(
            pass_through(1000, 10, most_items=most_items, seed=5, **options), whole
        )
    assert not (pass_through(1000, 10, seed=6, **options)[1] == whole[1]).any()


def test_state_holds_for_the_coherence():
    h = pass_through(1000, 10, coherence=70)[2]
    changes = np.flatnonzero((h[1:] != h[:-1]).any(axis=(1, 2))) + 1
    np.testing.assert_array_equal(changes, np.arange(70, 1000, 70))


@pytest.mark.parametrize("message", [30.0, 30, ("snr", 30.0), {"snr": 30.0}, None])
def test_snr_changes_by_message_or_setter(message):
    channel = st.rayleigh_channel(CODE, 0)
    if message is None:
        channel.set_snr_db(30)
    elif isinstance(message, tuple):
        channel._post(pmt.intern("snr"), pmt.cons(pmt.intern("snr"), pmt.from_double(30)))
    else:
        channel._post(pmt.intern("snr"), pmt.to_pmt(message))
    for ignored in ("loud", float("nan"), 1j):
        channel._post(pmt.intern("snr"), pmt.to_pmt(ignored))
    np.testing.assert_equal(pass_through(100, None, channel=channel), pass_through(100, 30))


def test_rician_and_correlated_states():
    count, between_rx = 40_000, np.array([[1, 0.6j], [-0.6j, 1]])
    h = pass_through(count, 10, 2, fading=st.Fading(3, 0.7, between_rx))[2]
    between_tx = 0.7 ** abs(np.subtract.outer(range(4), range(4)))
    assert abs(h.mean(axis=0) - np.sqrt(0.75)).max() < SIGMAS / np.sqrt(4 * count)
    scattered = covariance(2 * (h - np.sqrt(0.75)))
    assert abs(scattered - np.kron(between_rx, between_tx)).max() < SIGMAS / np.sqrt(count)


def test_state_error_reaches_the_receiver_alone():
    _, y, h = pass_through(10_000, 10)
    _, same_y, told = pass_through(10_000, 10, fading=st.Fading(csi_error=0.04))
    np.testing.assert_array_equal(same_y, y)
    assert abs(covariance((told - h) / 0.2) - np.eye(4)).max() < SIGMAS / 100


def test_replay_cycles_through_the_first_antennas():
    states = gaussian(np.random.default_rng(0), 7, 3, 5).astype(np.complex64)
    x, y, h = pass_through(100, np.inf, 2, coherence=2, fading=st.Fading(replay=states))
    np.testing.assert_array_equal(h, states[np.arange(100) // 2 % 7, :2, :4])
    np.testing.assert_allclose(y, h @ x, atol=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rician_k": -1}, "not in dB"),
        ({"tx_correlation": 1.5}, "at most 1"),
        ({"tx_correlation": np.eye(3)}, "4x4"),
        ({"rx_correlation": [[1, 2], [2, 1]]}, "semidefinite"),
        ({"replay": np.ones((5, 1, 2))}, "only 1 and 2"),
        ({"replay": np.ones((5, 1, 4)), "rician_k": 1}, "cannot also"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        st.rayleigh_channel(CODE, 10, fading=st.Fading(**options))
