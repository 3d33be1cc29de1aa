"""The paper's seven data figures, remade with their numbers, and its claims set beside our measurements."""

from oscfit.reproduction.run import Reproduction as Reproduction
from oscfit.reproduction.run import reproduce as reproduce
