"""What a pipe's wall does beyond steady friction. Each effect is compiled only if it is used."""

__all__: list[str] = []
