"""The figures that the text of Ding, Yousefi'zadeh and Jabbari (arXiv 1812.03545) gives."""

from __future__ import annotations

# Table 1: for each field's side in km and number of sites, the mean relays of EGDO and of SMT.
TABLE_1: dict[tuple[float, int], tuple[float, float]] = {
    (100, 10): (20.2, 18.1),
    (100, 20): (26.6, 24.0),
    (100, 30): (29.2, 26.1),
    (100, 32): (29.7, 27.1),
    (100, 35): (30.3, 27.3),
    (100, 40): (30.9, 28.6),
    (100, 50): (30.9, 28.2),
    (100, 60): (30.5, 28.0),
    (100, 70): (30.2, 28.4),
    (100, 80): (29.5, 27.2),
    (200, 10): (46.5, 41.6),
    (200, 20): (63.7, 56.9),
    (200, 30): (74.8, 67.4),
    (200, 40): (84.1, 75.5),
    (200, 50): (91.4, 81.9),
    (200, 60): (96.0, 86.2),
    (200, 70): (100.4, 90.8),
    (200, 80): (103.9, 93.8),
    (200, 90): (105.2, 95.2),
    (200, 100): (109.0, 99.8),
    (200, 120): (112.9, 102.7),
    (200, 150): (116.3, 106.4),
    (200, 200): (117.9, 109.1),
    (300, 30): (127.8, 120.7),
    (300, 40): (136.5, 121.6),
    (300, 50): (148.7, 133.3),
    (300, 60): (161.8, 145.3),
    (300, 70): (170.6, 153.0),
    (300, 80): (179.0, 159.8),
    (300, 90): (187.0, 169.3),
    (300, 100): (193.2, 173.5),
    (300, 120): (205.4, 184.8),
    (300, 150): (218.3, 197.0),
    (300, 200): (233.8, 211.3),
    (300, 240): (244.3, 222.3),
    (300, 260): (247.3, 227.2),
    (300, 300): (252.1, 231.6),
}
# Its SMT count is all but that of the next row, which has a third more sites.
MISPRINTED_ROW = (300, 30)

# Section 6.1: the most that EGDO needs, as a multiple of the minimum.
EGDO_OVER_EXACT = 1.1
# Section 6.2: what GDO and EGDO need on average, as a multiple of SMT.
EGDO_OVER_SMT = 1.1
# Section 6.4: for each field's side in km, the number of sites at which the robustness factor is zero.
THRESHOLD_SITES: dict[float, int] = {100: 32, 200: 120, 300: 260}
# Section 6.5: what EGDO needs up to 250 sites, as a multiple of SMT in HCS.
EGDO_OVER_HEXAGON_SMT = (0.8, 0.9)
SPARSE_SITES = 250
