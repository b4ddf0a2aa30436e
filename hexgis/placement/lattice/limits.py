"""The size past which recomputing the tree in every round takes too long."""

from __future__ import annotations

from ...errors import InputError

# Rounds times nodes: a minute or two of work.
MAX_NODE_ROUNDS = 20_000_000


def refuse_slow_recomputing(method: str, instead: str, round_count: int, node_count: int) -> None:
    if round_count * node_count > MAX_NODE_ROUNDS:
        raise InputError(
            f"--method {method} would recompute a tree of {node_count:,} nodes about {round_count:,} times. "
            f"Its limit is {MAX_NODE_ROUNDS:,} for nodes times rounds. Use --method {instead}."
        )
