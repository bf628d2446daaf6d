"""The Gaussian likelihoods: exact Sylvester, TeraLasso and Tlasso."""

from ._admm import SplitKroneckerSum
from ._likelihoods import ExactSylvester, KroneckerProduct

__all__ = ["ExactSylvester", "KroneckerProduct", "SplitKroneckerSum"]
