"""Whether a plan of format 2 has another verdict now than under the loss model that it was made with."""

from __future__ import annotations

from ..common.arrays import Floats, Ints
from ..common.wording import listed
from ..radio.loss import Losses
from ..radio.loss_test import LossTest
from .account import Account

_MAX_OBSTRUCTION_DB = 15.0


class _SummedLosses(Losses):
    @property
    def total_db(self) -> Floats:
        return self.free_space_db + self.diffraction_db + self.low_antennas_db


class _SummedLossTest(LossTest):
    def losses(self, lonlat: Floats, mast_m: Floats, pairs: Ints) -> Losses:
        return _SummedLosses(*super().losses(lonlat, mast_m, pairs))


def change_of_verdict(account: Account) -> str | None:
    """In words; None if there is none. The present model refuses no link that the earlier one passed."""
    test = account.link_test
    if not account.nodes.is_of_earlier_model or not isinstance(test, LossTest):
        return None
    before = account.with_link_test(
        _SummedLossTest(test.terrain, test.model, test.max_loss_db, max_obstruction_db=_MAX_OBSTRUCTION_DB)
    )
    gained = account.nodes.named(account.nodes.is_gateway & account.connected & ~before.connected)
    if before.holds == account.holds and not gained:
        return None
    changes = [f"{listed([site['name'] for site in gained])} can now be joined"] * bool(gained)
    changes += ["the guarantee now holds"] * (account.holds and not before.holds)
    return (
        "The verdict has changed since hexgis 1.1 saved this plan, because its loss model refused too many "
        f"links: {', and '.join(changes) or 'the guarantee no longer holds'}."
    )
