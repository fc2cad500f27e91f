"""What compiled code is made of. Only `compiler` imports numba, which is slow to load."""

__all__: list[str] = []
