"""Evaluates models on MPI ranks, with checkpoints, a deadline and signals."""
