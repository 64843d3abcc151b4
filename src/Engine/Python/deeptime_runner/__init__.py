"""Runs a researcher's PyTorch model under the engine's orders. It needs only torch."""
