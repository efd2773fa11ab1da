"""The steps that a recipe can name. Each fits on a sample and returns the arrays-only ops that replace it."""

from eegstream.training._stages import _classifiers, _regressors, _spatial, _transforms  # noqa: F401 - they register
from eegstream.training._stages._stage import STAGES as STAGES
from eegstream.training._stages._stage import Sample as Sample
from eegstream.training._stages._stage import Stage as Stage
