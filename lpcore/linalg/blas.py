"""The dense products of the Cholesky factorisation, on SciPy's BLAS. Blocks are stored by columns."""

from __future__ import annotations

import cython
from cython.cimports.scipy.linalg.cython_blas import dgemm, dgemv, dtrsm

from lpcore.arrays import Doubles


def multiply_transposed(
    height: int,
    width: int,
    depth: int,
    factor: float,
    source: Doubles,
    stride: int,
    keep: float,
    target: Doubles,
    target_stride: int,
) -> None:
    """target = keep * target + factor * source[:height, :depth] @ source[:width, :depth].T"""
    dgemm(
        b"N", b"T", cython.address(height), cython.address(width), cython.address(depth), cython.address(factor),
        source, cython.address(stride), source, cython.address(stride),
        cython.address(keep), target, cython.address(target_stride),
    )  # fmt: skip


def divide_by_triangle(height: int, width: int, triangle: Doubles, block: Doubles, stride: int) -> None:
    """block = block @ inverse(triangle).T, for a lower triangle"""
    one = 1.0
    dtrsm(
        b"R", b"L", b"T", b"N", cython.address(height), cython.address(width), cython.address(one),
        triangle, cython.address(stride), block, cython.address(stride),
    )  # fmt: skip


def multiply_vector(
    transposed: bool,
    height: int,
    width: int,
    factor: float,
    block: Doubles,
    stride: int,
    vector: Doubles,
    keep: float,
    target: Doubles,
) -> None:
    """target = keep * target + factor * (block.T if transposed else block) @ vector"""
    step = cython.declare(cython.int, 1)
    form = cython.declare(cython.char, ord("T") if transposed else ord("N"))
    dgemv(
        cython.address(form), cython.address(height), cython.address(width), cython.address(factor),
        block, cython.address(stride), vector, cython.address(step), cython.address(keep), target, cython.address(step),
    )  # fmt: skip
