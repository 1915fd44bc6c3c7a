"""Small jobs, one for each seed. A new feature of the product joins the tables in `loads`, `models` or `materials`."""

from tests.oracles.referee.generator.jobs import STATIC_SEEDS, WIDER_SEEDS, Generated, generate

__all__ = ["STATIC_SEEDS", "WIDER_SEEDS", "Generated", "generate"]
