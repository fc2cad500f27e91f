"""The rigid-column and quasi-steady solvers: the same circuit with every pipe lumped."""

__all__: list[str] = []
