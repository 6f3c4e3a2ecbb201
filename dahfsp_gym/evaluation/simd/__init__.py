"""Vectors: several numbers, one a lane, that kernels treat as one number.

Numba's automatic vectoriser gives up at small changes to a loop. These are LLVM vectors from the
start, and LLVM maps them to whatever the processor has, from SSE2 or NEON to AVX-512. The result
never depends on the processor.

- A vector has the element type of the array or number that it came from. Integers wrap.
- It has 8 lanes, or 16 if it came from a function with ``wide`` in its name.
- Arrays are contiguous, every index is flat, and no index is checked.
- Vectors of one type support ``+ - *`` and ``< <= > ==``, which give masks. Masks support ``& |``,
  but in a hot loop a ``select`` is faster, since AVX2 must pack masks to join them.
"""
