"""Wave power and the yield of converters."""

__all__: list[str] = []
