"""A phase-resolving Boussinesq-type model."""

__all__: list[str] = []
