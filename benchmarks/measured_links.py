"""The loss model against a survey: measured loss less predicted loss, as mean and standard deviation.

    python benchmarks/measured_links.py LINKS.csv DEM.tif [--max-loss 142]

LINKS.csv has base_lon, base_lat, base_m, lon, lat, height_m, mhz and loss_db. Where `censored` is 1, the
reading was at the receiver's floor, so the loss is a lower bound: the fit is then by maximum likelihood.
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, stats

from hexgis.radio.loss import Losses, LossModel
from hexgis.radio.loss_test import LossTest
from hexgis.read.elevation import open_terrain


def predicted(links: pd.DataFrame, dem: Path) -> Losses:
    terrain, terms_db = open_terrain([dem]), np.empty((len(Losses._fields), len(links)))
    for mhz, group in links.groupby("mhz"):
        lonlat = group[["base_lon", "base_lat", "lon", "lat"]].to_numpy(float).reshape(-1, 2)
        masts_m = group[["base_m", "height_m"]].to_numpy(float).ravel()
        pairs = np.arange(len(lonlat)).reshape(-1, 2)
        terms_db[:, group.index] = LossTest(terrain, LossModel(float(mhz)), 0).losses(lonlat, masts_m, pairs)
    return Losses(*terms_db)


def normal_fit(errors_db: np.ndarray, is_lower_bound: np.ndarray) -> tuple[float, float]:
    def unlikelihood(guess: np.ndarray) -> float:
        law = stats.norm(guess[0], abs(guess[1]))
        return -float(np.where(is_lower_bound, law.logsf(errors_db), law.logpdf(errors_db)).sum())

    mean_db, spread_db = optimize.fmin(unlikelihood, [errors_db.mean(), errors_db.std()], disp=False)
    return mean_db, abs(spread_db)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("links", type=Path)
    parser.add_argument("dem", type=Path)
    parser.add_argument("--max-loss", type=float, default=142, help="the link budget in dB")
    parser.add_argument("--fade-margin", type=float, default=15)
    arguments = parser.parse_args()

    links = pd.read_csv(arguments.links)
    losses = predicted(links, arguments.dem)
    is_known, measured_db = np.isfinite(losses.total_db), links["loss_db"].to_numpy()
    is_bound = links["censored"].to_numpy() == 1 if "censored" in links else np.zeros(len(links), dtype=bool)
    print(f"{is_known.sum()} links, {is_bound[is_known].sum()} at the receiver's floor")
    for name, loss_db in (("Free space", losses.free_space_db), ("The model", losses.total_db)):
        mean_db, spread_db = normal_fit((measured_db - loss_db)[is_known], is_bound[is_known])
        print(f"{name:<11}{mean_db:+.1f}, {spread_db:.1f}")
    passes, worked = losses.spare_db(arguments.max_loss) >= 0, is_known & ~is_bound
    was_dead = is_bound | (measured_db > arguments.max_loss + arguments.fade_margin)
    worked &= measured_db <= arguments.max_loss
    print(f"Of {worked.sum()} measured within the budget, the model refuses {(worked & ~passes).sum()}")
    print(f"Of {passes.sum()} that it passes, {(passes & was_dead).sum()} were measured past the fade margin")


if __name__ == "__main__":
    main()
