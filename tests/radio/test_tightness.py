import numpy as np

from hexgis.radio.tightness import FAIR, TIGHT, WIDE, grades, slack


def test_a_link_at_the_edge_of_the_shadow_is_tight_whatever_its_margin():
    figures = {"margin_db": np.full(4, 30.0), "obstruction_db": np.array([0, 17, 24.5, np.nan])}
    figures["margin_db"][3] = np.nan
    assert grades(slack(50_000, np.full(4, 5000.0), figures)).tolist() == [WIDE, FAIR, TIGHT, TIGHT]
