"""The optimisation models of Morgado and Marques-Silva, their files, and the outside solvers that take them."""

from quartetry._models.solve import solve_model

__all__ = ["solve_model"]
