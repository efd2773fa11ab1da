import antropy
import numpy as np
import pytest
from scipy import linalg
from sklearn.datasets import make_blobs, make_circles
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import balanced_accuracy_score
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import KernelCenterer
from sklearn.svm import SVC
from sklearn.utils import estimator_checks

from eegstream.learn import (
    ASP,
    IQKSVM,
    KFDA,
    LVQ,
    ClusterClassifier,
    FilterBankCovariances,
    HiguchiDimension,
    RecursiveFisher,
)

PROTOTYPES = [LVQ(random_state=0)] + [
    ClusterClassifier(method, random_state=0) for method in ("k-means", "k-medians", "fuzzy-c-means", "vq")
]
CHANNELS = ["F3", "F7", "T7", "P3", "Cz", "F4", "F8", "T8", "P4"]


# The array API check needs a setting made before SciPy loads, and these estimators claim no such support.
@pytest.mark.parametrize("estimator", [KFDA(), RecursiveFisher(), IQKSVM(), *PROTOTYPES], ids=repr)
def test_scikit_learn_contract(estimator):
    results = estimator_checks.check_estimator(estimator, on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 40


@pytest.mark.parametrize("estimator", [ASP(("F3", "F4")), FilterBankCovariances(), HiguchiDimension()], ids=repr)
def test_contract_of_estimators_that_take_epochs(estimator):
    for check in ("estimator_cloneable", "no_attributes_set_in_init", "get_params_invariance", "set_params"):
        getattr(estimator_checks, f"check_{check}")(type(estimator).__name__, estimator)
    with pytest.raises(ValueError, match="shape"):
        estimator.fit_transform(np.ones((4, 3)), [0, 0, 1, 1])


def planted_sources():
    """A left source that is strong in one class and a right one that is strong in the other."""
    rng, y = np.random.default_rng(0), np.arange(60) % 2
    left, right = np.array([[1, 0.7, -0.4, 0.1, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, -0.2, 0.5, 1, 0.6]])
    epochs = rng.normal(size=(60, 9, 500))
    for pattern, gain in ((left, 1 + 2 * y), (right, 3 - 2 * y)):
        epochs += pattern[:, None] * gain[:, None, None] * rng.normal(size=(60, 1, 500))
    return epochs, y, left, right


def test_asp_recovers_planted_sources():
    epochs, y, left, right = planted_sources()
    fitted = ASP(CHANNELS).fit(epochs, y)
    for pattern, planted in zip(fitted.patterns_[0, :, 0].T, (left, right), strict=True):
        assert abs(np.corrcoef(pattern, planted)[0, 1]) > 0.99
    first, second = np.einsum("cs,nct->snt", fitted.filters_[0, :, 0], epochs).var(axis=2)
    np.testing.assert_allclose(fitted.transform(epochs)[:, 0], np.log(first / second))


def test_the_estimators_work_in_a_users_pipeline():
    epochs, y, *_ = planted_sources()
    pipeline = make_pipeline(FilterBankCovariances(128), ASP(CHANNELS), RecursiveFisher(), KFDA(), IQKSVM())
    assert cross_val_score(pipeline, epochs, y, cv=3).mean() == 1


def test_kfda_separates_concentric_rings_on_one_axis():
    x, y = make_circles(300, noise=0.05, factor=0.4, random_state=0)
    projected = KFDA().fit(x[:200], y[:200]).transform(x[200:])[:, 0]
    assert projected[y[200:] == 1].min() > projected[y[200:] == 0].max()


def test_kfda_solves_the_generalised_eigenproblem():
    x, y = make_blobs(60, centers=3, cluster_std=3, random_state=0)
    gram = KernelCenterer().fit_transform(rbf_kernel(x, gamma=0.1))
    between = (y[:, None] == y) / np.bincount(y)[y]
    best = linalg.eigh(gram @ between @ gram, gram @ gram + gram + 1e-9 * np.eye(60))[1][:, -1]
    fitted = KFDA(4, gamma=0.1).fit(x, y)
    assert abs(np.corrcoef(fitted.transform(x)[:, 0], gram @ best)[0, 1]) > 0.99999
    np.testing.assert_allclose(fitted.dual_coef_.T @ gram @ fitted.dual_coef_, np.eye(4), atol=1e-6)


def test_recursive_fisher_starts_at_lda_and_goes_on_orthogonally():
    x, y = make_blobs(200, n_features=5, centers=2, cluster_std=4, random_state=0)
    components = RecursiveFisher(shrinkage=0).fit(x, y).components_
    [expected] = LinearDiscriminantAnalysis().fit(x, y).coef_
    np.testing.assert_allclose(components[0], expected / np.linalg.norm(expected), atol=1e-3)
    np.testing.assert_allclose(components @ components.T, np.eye(3), atol=1e-9)


def test_iqk_svm_follows_its_equations_and_finds_a_rare_class():
    x, y = make_blobs([200, 20], centers=[[0, 0], [3, 0]], random_state=0)
    gram = rbf_kernel(x, gamma=0.3)
    first = SVC(kernel="precomputed", class_weight="balanced").fit(gram, y)
    margin = [i for i in first.support_ if abs(first.decision_function(gram[[i]])[0]) <= 1.001]
    d2 = 2 - 2 * gram
    q = sum(np.exp(-d2[i] / np.sort(d2[i])[1:4].mean()) for i in margin)
    magnified = gram * np.outer(1 + q / q.max(), 1 + q / q.max())
    second = SVC(kernel="precomputed", class_weight="balanced").fit(magnified, y)
    fitted = IQKSVM(gamma=0.3).fit(x, y)
    np.testing.assert_allclose(fitted.decision_function(x), second.decision_function(magnified), atol=0.02)
    assert balanced_accuracy_score(y, fitted.predict(x)) > 0.9


@pytest.mark.parametrize("estimator", PROTOTYPES, ids=repr)
def test_prototypes_land_on_the_clusters_of_xor(estimator):
    corners = np.array([[0, 0], [0, 9], [9, 9], [9, 0]])
    x, cluster = make_blobs(400, centers=corners, cluster_std=0.5, random_state=0)
    estimator.fit(x, cluster % 2)
    assert np.linalg.norm(estimator.prototypes_[:, None] - corners, axis=2).min(axis=0).max() < 0.3
    assert estimator.predict(corners).tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize(("n", "k_max"), [(512, 10), (501, 7), (32, 16)])
def test_higuchi_agrees_with_antropy(n, k_max):
    white = np.random.default_rng(0).normal(size=n)
    epoch = np.array([white, white.cumsum(), np.sin(np.arange(n) / 40)])
    expected = [antropy.higuchi_fd(row, k_max) for row in epoch]
    np.testing.assert_allclose(HiguchiDimension(k_max).transform(epoch[None])[0], expected, rtol=1e-6)
