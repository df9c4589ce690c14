"""Monte Carlo studies: one statistic, many replications, a grid of conditions."""

from powermethod.studies.result import StudyResult
from powermethod.studies.run import study
from powermethod.studies.sample_size import SampleSize, find_sample_size

__all__ = ["SampleSize", "StudyResult", "find_sample_size", "study"]
