"""Raw records of the moving surface: their channels, windows, gaps and spikes."""

__all__: list[str] = []
