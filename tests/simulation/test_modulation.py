import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit, logsumexp

from oscfit.errors import InputError
from oscfit.link import MODULATIONS
from oscfit.simulation.modulation import PILOT, Pilots, checked_rate, constellation


def label_bits(points):
    return np.array(
        [[int(bit) for bit in f"{label:0{points.bits_per_symbol}b}"] for label in range(len(points.points))]
    )


@pytest.mark.parametrize("name", MODULATIONS)
def test_points_are_distinct_centred_and_of_unit_energy(name):
    points = constellation(name)
    symbols = points.modulate(label_bits(points).ravel())
    assert np.array_equal(symbols, points.points)
    assert len(set(symbols.round(6))) == 2**points.bits_per_symbol
    assert (np.mean(symbols), np.mean(abs(symbols) ** 2)) == pytest.approx((0, 1))


@pytest.mark.parametrize("name", ["qpsk", "8psk", "16qam"])
def test_nearest_neighbours_differ_in_one_bit(name):
    points = constellation(name).points
    distance = abs(points[:, None] - points) + 9 * np.eye(len(points))
    assert {int(a ^ b).bit_count() for a, b in np.argwhere(distance < 1.01 * distance.min())} == {1}


def test_8psk_labels_go_round_as_in_the_standard():
    labels = [0b001, 0b000, 0b100, 0b110, 0b010, 0b011, 0b111, 0b101]
    assert constellation("8psk").points[labels] == pytest.approx(np.exp(2j * np.pi * np.arange(8) / 8))


@pytest.mark.parametrize(
    ("name", "rate", "ratios", "counts"),
    [
        ("16apsk", "2/3", [1, 3.15], [4, 12]),
        ("16apsk", "1/2", [1, 3.15], [4, 12]),
        ("16apsk", "9/10", [1, 2.57], [4, 12]),
        ("32apsk", "5/6", [1, 2.64, 4.64], [4, 12, 16]),
    ],
)
def test_apsk_rings(name, rate, ratios, counts):
    radii, found = np.unique(abs(constellation(name, code_rate=rate).points).round(9), return_counts=True)
    assert radii / radii[0] == pytest.approx(ratios)
    assert found.tolist() == counts


@pytest.mark.parametrize("name", MODULATIONS)
def test_demapping_equals_the_sum_over_all_points(name):
    points, rng = constellation(name), np.random.default_rng(0)
    received, variance = rng.normal(size=400).view(complex), rng.uniform(0.3, 2, 200)
    metric = -(abs(received[:, None] - points.points) ** 2) / variance[:, None]
    expected = [logsumexp(metric[:, bit == 0], 1) - logsumexp(metric[:, bit == 1], 1) for bit in label_bits(points).T]
    assert points.demap(received, variance) == pytest.approx(np.transpose(expected).ravel(), abs=1e-4)


@pytest.mark.parametrize("name", ["8psk", "16qam", "32apsk"])
def test_demapping_with_a_phase_error_is_close_to_the_integral_over_it(name):
    points, rng, noise, blur = constellation(name), np.random.default_rng(0), 0.005, 0.02
    received = points.random_symbols(200, rng) * np.exp(1j * rng.normal(0, blur**0.5, 200))
    received += rng.normal(0, (noise / 2) ** 0.5, 400).view(complex)
    angle = np.linspace(-1, 1, 401)[:, None, None]
    metric = logsumexp(
        -(abs(received[:, None] - points.points * np.exp(1j * angle)) ** 2) / noise - angle**2 / 2 / blur, 0
    )
    expected = [logsumexp(metric[:, bit == 0], 1) - logsumexp(metric[:, bit == 1], 1) for bit in label_bits(points).T]
    llr = points.demap(received, noise, phase_variance=blur)
    assert expit(llr) == pytest.approx(expit(np.transpose(expected).ravel()), abs=0.02)


@pytest.mark.parametrize("name", MODULATIONS)
def test_demapping_without_noise_is_finite_and_right(name):
    points = constellation(name)
    llr = points.demap(points.points, 1e-10)
    assert np.isfinite(llr).all()
    assert np.array_equal(llr < 0, label_bits(points).ravel())


@pytest.mark.parametrize("name", MODULATIONS)
def test_soft_symbols_are_the_moments_over_all_labels(name):
    points = constellation(name)
    llr = np.random.default_rng(1).normal(0, 3, (50, points.bits_per_symbol))
    probability = expit(llr[:, None] * (1 - 2 * label_bits(points))).prod(axis=2)
    mean, variance = points.soft_symbols(llr.ravel())
    assert mean == pytest.approx(probability @ points.points, abs=1e-5)
    assert variance == pytest.approx(probability @ abs(points.points) ** 2 - abs(mean) ** 2, abs=1e-5)


@given(st.integers(1, 300), st.integers(0, 300))
def test_pilots_enclose_the_data_at_their_spacing(spacing, extra):
    data = np.arange(spacing + extra) + 2.0
    pilots = Pilots(len(data), spacing)
    frame = pilots.insert(data)
    places = np.flatnonzero(frame == PILOT)
    assert np.array_equal(frame[pilots.is_data], data)
    assert (places[0], places[-1]) == (0, len(frame) - 1)
    assert set(np.diff(places)[:-1]) <= {spacing + 1}
    assert 2 <= np.diff(places)[-1] <= spacing + 1


def test_rates_as_people_type_them():
    assert [checked_rate(rate) for rate in (" 3 / 4", "0.75", 0.5)] == ["3/4", "3/4", "1/2"]


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: constellation("bpsk"), "Unknown modulation"),
        (lambda: constellation("16apsk", code_rate="7/8"), "Unknown code rate"),
        (lambda: constellation("8psk").modulate([0, 1]), "do not fill"),
        (lambda: constellation("qpsk").modulate([0, 2]), "0 and 1"),
        (lambda: constellation("qpsk").demap([1j], 0), "above 0"),
        (lambda: Pilots(100, 0), "pilot spacing"),
    ],
)
def test_refusals(call, reason):
    with pytest.raises(InputError, match=reason):
        call()
