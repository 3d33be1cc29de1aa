"""The coded link: LDPC frames through a phase-noise channel into the iterative Kalman receiver."""

from oscfit.simulation.coded.results import Point as Point
from oscfit.simulation.coded.results import Simulation as Simulation
from oscfit.simulation.coded.results import SimulationInterrupted as SimulationInterrupted
from oscfit.simulation.coded.run import simulate as simulate
