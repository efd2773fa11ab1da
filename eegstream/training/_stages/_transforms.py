"""Stages that turn features into other features."""

from sklearn.preprocessing import StandardScaler

from eegstream.pipeline._ops import Op, Standardise
from eegstream.training._stages._stage import Sample, stage


@stage("scale", "features")
def scale(sample: Sample) -> list[Op]:
    scaler = StandardScaler().fit(sample.x)
    return [Standardise(scaler.mean_, scaler.scale_)]
