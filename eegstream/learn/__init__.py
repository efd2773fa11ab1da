"""scikit-learn estimators for the published methods. They work in any ``Pipeline``."""

from eegstream.learn._asp import ASP
from eegstream.learn._epochs import FilterBankCovariances, HiguchiDimension
from eegstream.learn._fisher import KFDA, RecursiveFisher
from eegstream.learn._iqk_svm import IQKSVM
from eegstream.learn._prototypes import LVQ, ClusterClassifier

__all__ = [
    "ASP",
    "IQKSVM",
    "KFDA",
    "LVQ",
    "ClusterClassifier",
    "FilterBankCovariances",
    "HiguchiDimension",
    "RecursiveFisher",
]
