"""Stacks of small dense matrices. One that is singular gives NaN in its own sample only."""

from collections.abc import Callable

import numpy as np

from sfem.core.arrays import Array


def solve_each(matrices: Array, loads: Array) -> Array:
    return _each(np.linalg.solve, matrices, loads)


def inverses(matrices: Array) -> Array:
    return _each(np.linalg.inv, matrices)


def pencil_modes(stiffness: Array, mass: Array) -> tuple[Array, Array]:
    """The rising λ of Kφ = λMφ, and the φ as columns with φᵀKφ = 1. M may be singular."""
    whitening = inverses(_each(np.linalg.cholesky, stiffness))
    is_sound = np.isfinite(whitening + mass).all(axis=(1, 2), keepdims=True)
    whitened = np.where(is_sound, whitening @ mass @ whitening.swapaxes(1, 2), 0)
    flexibilities, turns = np.linalg.eigh(whitened)
    with np.errstate(divide="ignore"):
        values = np.where(is_sound[:, 0], 1 / np.maximum(flexibilities[:, ::-1], 0), np.nan)
    return values, whitening.swapaxes(1, 2) @ turns[..., ::-1]


def _each(function: Callable[..., Array], *stacks: Array) -> Array:
    """The result has the shape of the last argument."""
    try:
        return function(*stacks)
    except np.linalg.LinAlgError:
        if len(stacks[0]) == 1:
            return np.full(stacks[-1].shape, np.nan)
        own = ([stack[[k]] for stack in stacks] for k in range(len(stacks[0])))
        return np.concatenate([_each(function, *each) for each in own])
