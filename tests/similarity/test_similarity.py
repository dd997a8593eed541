import numpy as np
import pandas as pd
import pytest
from builders import correlated_series
from scipy.special import digamma
from scipy.stats import gaussian_kde
from sklearn.metrics import normalized_mutual_info_score

from mdacorr import CorrelationAccumulator, MdacorrWarning, Similarity
from mdacorr._support import memory
from mdacorr.similarity import columns, kraskov

ESTIMATORS = ["histogram", "kde", "knn"]
MEASURES = [
    {},
    *(
        {"metric": metric, "estimator": e}
        for metric in ("NMI", "JS", "JSD")
        for e in ESTIMATORS[:2]
    ),
    *({"metric": "GY", "estimator": estimator} for estimator in ESTIMATORS),
]


def gaussians(rho, n, seed=0):
    return np.random.default_rng(seed).multivariate_normal([0, 0], [[1, rho], [rho, 1]], n)


def similarity(data, **settings):
    return Similarity(**settings).fit(data).matrix_


@pytest.mark.parametrize("mean", [0, 1e6])
@pytest.mark.parametrize("seed", range(5))
def test_accumulator_agrees_with_corrcoef_however_it_is_split(mean, seed):
    random = np.random.default_rng(seed)
    data = mean + correlated_series(3000, [4, 3], 3, seed) / 2
    parts = [CorrelationAccumulator(10) for _ in range(4)]
    for block in np.split(data, np.sort(random.integers(0, 3000, 12))):
        parts[random.integers(3)].update(block)
    total = CorrelationAccumulator(10)
    for part in parts:
        total.merge(part)
    np.testing.assert_allclose(total.correlation(), np.corrcoef(data.T), atol=1e-10, rtol=0)
    np.testing.assert_allclose(total.mean, data.mean(axis=0), rtol=1e-10)


def test_accumulator_refuses_bad_blocks_and_keeps_what_it_has():
    data = gaussians(0.5, 50)
    moments = CorrelationAccumulator(2).update(data)
    with pytest.raises(ValueError, match="Row 51, column 0 .* nan"):
        moments.update([[1, 1], [np.nan, 1]])
    with pytest.raises(ValueError, match=r"shape \(frames, 2\)"):
        moments.update(np.ones((4, 3)))
    with pytest.raises(ValueError, match="2 and 3 features"):
        moments.merge(CorrelationAccumulator(3))
    np.testing.assert_allclose(moments.correlation(), np.corrcoef(data.T))
    with pytest.raises(ValueError, match="at least two frames"):
        CorrelationAccumulator(2).update([1, 2]).correlation()


@pytest.mark.parametrize("settings", MEASURES, ids=str)
def test_matrix_is_well_formed_and_a_constant_is_named_once(settings):
    table = pd.DataFrame(correlated_series(300, [2], 1), columns=["a", "b", "c"]).assign(flat=0.1)
    before = table.copy()
    with pytest.warns(MdacorrWarning, match="flat") as caught:
        matrix = similarity(table, **settings)
    assert len(caught) == 1
    assert (matrix == matrix.T).all() and (matrix.diagonal() == 1).all()
    assert matrix[3, :3].tolist() == [0, 0, 0]
    assert 0 <= matrix[0, 2] < matrix[0, 1] <= 1
    pd.testing.assert_frame_equal(table, before)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("rho", [0.3, -0.6, 0.9])
def test_estimators_approach_the_closed_form_for_gaussians(estimator, rho):
    value = similarity(gaussians(rho, 100_000), metric="GY", estimator=estimator)[0, 1]
    assert value == pytest.approx(abs(rho), abs=0.05 if estimator == "histogram" else 0.02)


@pytest.mark.parametrize("method", ["max", "arithmetic", "geometric", "min"])
def test_nmi_agrees_with_scikit_learn(method):
    data = gaussians(0.7, 2000) ** [1, 2]
    codes = [np.digitize(x, np.linspace(x.min(), x.max(), 13)[1:-1]) for x in data.T]
    expected = normalized_mutual_info_score(*codes, average_method=method)
    assert similarity(data, metric="NMI", normalize_method=method, bins=12)[0, 1] == pytest.approx(
        expected
    )


def test_jensen_shannon_of_a_copied_coin():
    coin = np.tile([[0.0, 0.0], [1.0, 1.0]], (50, 1))
    expected = (np.log2(4 / 3) + (np.log2(2 / 3) + 1) / 2) / 2
    assert similarity(coin, metric="JS", bins=2)[0, 1] == pytest.approx(expected)
    assert similarity(coin, metric="JSD", bins=2)[0, 1] == pytest.approx(np.sqrt(expected))


def test_bin_rules():
    x = np.random.default_rng(0).gamma(2, size=4000)
    (column,) = columns.standardised_columns(x[:, None], None)
    expected = np.percentile(column.values, [0, 15, 25, 75, 85, 100])
    np.testing.assert_allclose(column.percentiles, expected)
    p0, p15, p25, p75, p85, p100 = np.percentile(x, [0, 15, 25, 75, 85, 100])
    width = 2.59 * (p75 - p25) / np.cbrt(4000)
    assert columns.count_bins(column, "auto") == np.ceil(min(p85 - p0, p100 - p15) / width)
    assert columns.count_bins(column, "paper") == np.ceil((p85 - p15) / width)
    assert columns.count_bins(column, "fd") == len(np.histogram_bin_edges(x, "fd")) - 1


@pytest.mark.parametrize("sign", [1, -1])
def test_kde_agrees_with_summed_kernels(sign):
    data = gaussians(0.8, 600)
    data[:, 1] = sign * (data[:, 1] + 0.4 * data[:, 0] ** 2)
    x, y = np.meshgrid(*(np.linspace(c.min() - 2, c.max() + 2, 120) for c in data.T))
    joint = gaussian_kde(data.T)([x.ravel(), y.ravel()]).reshape(x.shape) + 1e-300
    joint /= joint.sum()
    information = np.sum(joint * np.log(joint / joint.sum(0) / joint.sum(1)[:, None]))
    expected = np.sqrt(1 - np.exp(-2 * information))
    assert similarity(data, metric="GY", estimator="kde")[0, 1] == pytest.approx(
        expected, abs=0.015
    )


@pytest.mark.parametrize("largest_sweep", [10, 10**6])
@pytest.mark.parametrize("k", [1, 3, 20])
def test_knn_agrees_with_brute_force(monkeypatch, largest_sweep, k):
    monkeypatch.setattr(kraskov, "_MOST_FRAMES_FOR_SWEEP", largest_sweep)
    data = gaussians(0.7, 400)
    gaps = np.abs(data[:, None] - data) / data.std(axis=0)
    radii = np.sort(gaps.max(axis=2), axis=1)[:, k]
    counts = (gaps < radii[:, None, None]).sum(axis=1)
    information = digamma(400) + digamma(k) - digamma(counts).sum(axis=1).mean()
    value = similarity(data, metric="GY", estimator="knn", n_neighbors=k)[0, 1]
    assert value == pytest.approx(np.sqrt(1 - np.exp(-2 * information)), abs=1e-9)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("flaw", ["rounded", "outlier", "two outliers"])
def test_flawed_data_keep_their_value(estimator, flaw):
    data = 0.45 + 0.01 * gaussians(0.8, 5000)
    clean = similarity(data, metric="GY", estimator=estimator)[0, 1]
    if flaw == "rounded":
        data = data.round(3)
    else:
        data[0, 0] = 1e9
        data[1, 0] = -1e9 if flaw == "two outliers" else data[1, 0]
    assert similarity(data, metric="GY", estimator=estimator)[0, 1] == pytest.approx(
        clean, abs=0.03
    )


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_zero_interquartile_range(estimator):
    random = np.random.default_rng(1)
    spikes = np.where(random.random((4000, 2)) < 0.15, random.uniform(1, 2, (4000, 2)), 0)
    matrix = similarity(spikes[:, [0, 0, 1]] * [1, 2, 1], metric="GY", estimator=estimator)
    assert matrix[0, 1] > 0.75 and matrix[0, 2] < 0.25


@pytest.mark.parametrize("settings", MEASURES, ids=str)
def test_angles_do_not_depend_on_their_zero(settings):
    angles = 25 * gaussians(0.8, 2000)
    turned = (angles + [170, -95] + 180) % 360 - 180
    np.testing.assert_allclose(
        similarity(turned, period=360, **settings),
        similarity(angles, period=360, **settings),
        atol=1e-6,
    )


@pytest.mark.filterwarnings("ignore:No angle exceeds")
def test_angle_similarity_is_root_rv_and_tends_to_pearson():
    wide = 70 * gaussians(0.8, 1000)
    x, y = np.radians(wide).T
    c = np.cov([np.cos(x), np.sin(x), np.cos(y), np.sin(y)])
    norm = np.linalg.norm
    expected = norm(c[:2, 2:]) / np.sqrt(norm(c[:2, :2]) * norm(c[2:, 2:]))
    assert similarity(wide, period=360)[0, 1] == pytest.approx(expected, abs=1e-10)
    assert similarity(wide / 70, period=360)[0, 1] == pytest.approx(
        similarity(wide)[0, 1], abs=1e-3
    )


@pytest.mark.parametrize("settings", MEASURES, ids=str)
def test_a_file_in_small_blocks_gives_the_same_matrix(settings, tmp_path, monkeypatch):
    data = correlated_series(500, [3], 2).astype(np.float32)
    expected = similarity(data, **settings)
    np.save(tmp_path / "series.npy", data)
    monkeypatch.setattr(memory, "LARGEST_SCRATCH_IN_MEMORY", 0)
    monkeypatch.setattr(columns, "_COLUMN_BLOCK_BYTES", 8000)
    np.testing.assert_allclose(similarity(tmp_path / "series.npy", **settings), expected, atol=1e-9)


def test_progress_bar(capsys):
    similarity(correlated_series(100, [3], 2), metric="NMI", verbose=True)
    assert "10/10" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"metric": "pearson"}, "metric must be one of"),
        ({"metric": "NMI", "estimator": "knn"}, "metric='GY'"),
        ({"estimator": "kde"}, "mutual information"),
        ({"normalize_method": "max"}, "NMI"),
        ({"metric": "NMI", "bins": 10**6}, "bins"),
        ({"period": [360]}, "period"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(ValueError, match=message):
        similarity(gaussians(0.5, 20), **settings)


@pytest.mark.parametrize("metric", ["correlation", "NMI"])
def test_nan_is_located(metric):
    data = gaussians(0.5, 20)
    data[7, 1] = np.nan
    with pytest.raises(ValueError, match="Row 7, column 1"):
        similarity(data, metric=metric)
