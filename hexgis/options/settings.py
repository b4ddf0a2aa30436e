"""The numbers and choices that define a plan, and that its file records."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

from ..common.units import format_length
from ..errors import InputError
from .kinds import (
    AMOUNT,
    ANGLE,
    BANDWIDTH,
    DURATION,
    FREQUENCY,
    GAIN,
    LENGTH,
    LENGTH_OR_ZERO,
    LOSS,
    POWER,
    SENSITIVITY,
    SHARE,
    Choice,
    Field,
    Name,
    PriceList,
    Whole,
    YesNoOrField,
    prices_by_height_m,
)
from .option import GROUND, LINK_BUDGET, NETWORK, RADIOS, READING, SEARCH, SERVICE, option, options_of

_SHAPES = {"hexagon": "Hexagon", "circle": "Circle (fewer relays)"}
_METHODS = {
    "optimize": "Fewest relays (optimize)",
    "egdo": "The paper's EGDO (egdo)",
    "gdo": "The paper's GDO (gdo)",
    "gdo-shortest": "GDO by shortest edges (gdo-shortest)",
    "smt": "Straight chains (smt)",
    "smt-dynamic": "Straight chains, regrown (smt-dynamic)",
    "exact": "Fewest on the lattice (exact)",
}
_SEA_RULES = {"avoid": "Only where they must be", "never": "Never", "allow": "Anywhere"}
_HEIGHT_UNITS = {
    "m": "Metres",
    "ft": "Feet",
    "us-ft": "US survey feet",
    "dm": "Decimetres",
    "cm": "Centimetres",
}
_DEM_KINDS = {"surface": "Surface, with trees and buildings", "bare": "Bare earth"}
LAND_COVER_PRODUCTS = {"worldcover": "WorldCover", "nlcd": "NLCD", "corine": "CORINE"}
TERRAIN_OPTIONS = ("dem_unit", "dem_kind", "land_cover_classes")  # they say how the rasters are read
SHAPES, METHODS = tuple(_SHAPES), tuple(_METHODS)
LATTICE_METHODS = ("egdo", "gdo", "gdo-shortest", "exact")
# Any one of these has links judged by their loss.
RADIO_OPTIONS = (
    *("radio", "power_dbm", "gain_dbi", "sensitivity_dbm", "fade_margin_db", "max_loss_db"),
    *("spreading_factor", "bandwidth_khz"),
)
PATH_OPTIONS = (*RADIO_OPTIONS, "region", "frequency_mhz", "mast_m")  # all that says what a path needs

DEFAULT_DRIFT_SHARE = 0.02
DEFAULT_LEEWAY_M = 30.0
DEFAULT_LATTICE = 7
DEFAULT_RULED_OUT_M = 250.0  # round a spot where no relay may stand
DEFAULT_SERVE_SHARE, DEFAULT_HANDHELD_M = 0.9, 1.5
MAX_SITES = 1_000_000
MAX_RELAYS = 1_000_000
MIN_REACH_M = 1.0
MAX_RANGE_M = 5_000_000.0


@dataclass(frozen=True)
class Settings:
    """What the planner asked for. Raises `InputError` for a value or a mix that cannot be honoured."""

    range_m: float = option(
        "--range",
        "Range",
        dataclasses.replace(LENGTH, example="9.1km"),
        RADIOS,
        "The longest link that the radios make. Optional with a radio.",
    )
    drift_m: float = option(
        "--drift",
        "Drift",
        LENGTH_OR_ZERO,
        RADIOS,
        "How far any mast may end up from its spot with every link still in range.",
        unset="2% of the range",
    )
    shape: str = option(
        "--shape",
        "Shape",
        Choice("NAME", _SHAPES),
        RADIOS,
        "The rule for a link: hexagon or circle. Circles need about 12% fewer relays.",
        default="hexagon",
    )
    redundancy: int = option(
        "--redundancy",
        "Redundancy",
        Whole("N", 1, 2),
        RADIOS,
        "2 keeps the network whole when any one node fails.",
        default=1,
    )
    radio: str | None = option(
        "--radio",
        "Radio",
        Name("NAME"),
        RADIOS,
        "A preset, such as meshtastic-longfast, that says how far links go. `hexgis radios` lists them.",
    )
    region: str | None = option(
        "--region",
        "Region",
        Name("NAME", str.upper),
        RADIOS,
        "Where the radios run, such as EU_868 or US. It gives the frequency, and caps the power.",
    )
    mast_m: float | None = option(
        "--mast",
        "Mast height",
        LENGTH,
        RADIOS,
        "With a radio or a raster: the antennas' height above the ground.",
    )
    site_mast_m: float | None = option(
        "--site-mast",
        "Site mast height",
        dataclasses.replace(LENGTH, example="2m"),
        RADIOS,
        "The antennas' height at the sites. A site's own height wins.",
        unset="that of --mast",
    )
    sites_repeat: str | None = option(
        "--sites-repeat",
        "Sites repeat",
        YesNoOrField("yes|no|FIELD"),
        RADIOS,
        "Whether the sites pass packets on: yes, no, or the field that says it for each.",
        unset="yes, or what a node list's roles say",
    )
    frequency_mhz: float | None = option(
        "--frequency",
        "Frequency",
        FREQUENCY,
        RADIOS,
        "With a radio or a raster: the radios' frequency.",
        unset="the region's",
    )
    power_dbm: float | None = option(
        "--power", "Power", POWER, LINK_BUDGET, "The transmitter's power.", unset="the preset's"
    )
    gain_dbi: float | None = option(
        "--gain", "Gain", GAIN, LINK_BUDGET, "Each antenna's gain, less its cable's loss.", unset="2 dBi"
    )
    sensitivity_dbm: float | None = option(
        "--sensitivity",
        "Sensitivity",
        SENSITIVITY,
        LINK_BUDGET,
        "The weakest signal that the receiver hears.",
        unset="the preset's",
    )
    spreading_factor: int | None = option(
        "--spreading-factor",
        "Spreading factor",
        Whole("N", 5, 12),
        LINK_BUDGET,
        "LoRa's spreading factor, 5 to 12. With the bandwidth it gives the sensitivity.",
        unset="the preset's",
    )
    bandwidth_khz: float | None = option(
        "--bandwidth",
        "Bandwidth",
        BANDWIDTH,
        LINK_BUDGET,
        "LoRa's bandwidth, such as 125kHz.",
        unset="the preset's",
    )
    fade_margin_db: float | None = option(
        "--fade-margin",
        "Fade margin",
        LOSS,
        LINK_BUDGET,
        "What every link keeps in hand for fading and for the model's error.",
        unset="15 dB",
    )
    max_loss_db: float | None = option(
        "--max-loss", "Greatest loss", LOSS, LINK_BUDGET, "The link budget outright, in place of its terms."
    )
    leeway_m: float = option(
        "--leeway",
        "Leeway",
        LENGTH_OR_ZERO,
        GROUND,
        "How far a relay may stand from its spot with its links clear of the terrain, and outside zones.",
        default=DEFAULT_LEEWAY_M,
    )
    sea: str = option(
        "--sea",
        "Relays on water",
        Choice("RULE", _SEA_RULES),
        GROUND,
        "avoid puts relays on water only where they must be, never leaves such sites unreached, "
        "and allow takes water for land.",
        default="avoid",
    )
    max_walk_m: float | None = option(
        "--max-walk",
        "Longest walk",
        dataclasses.replace(LENGTH, example="300m"),
        GROUND,
        "With roads: keep relays within this straight distance of one.",
        unset="no limit",
    )
    walk_cost: float | None = option(
        "--walk-cost",
        "Walk price",
        AMOUNT,
        GROUND,
        "With roads: what each kilometre of the walk adds to a relay's price.",
        unset="nothing",
    )
    max_slope_deg: float | None = option(
        "--max-slope",
        "Steepest slope",
        ANGLE,
        GROUND,
        "With a raster: keep relays off ground that is steeper than this many degrees.",
        unset="no limit",
    )
    dem_unit: str | None = option(
        "--dem-unit",
        "Elevation unit",
        Choice("UNIT", _HEIGHT_UNITS),
        GROUND,
        f"The unit of the raster's heights: {', '.join(_HEIGHT_UNITS)}.",
        unset="what the raster says",
    )
    dem_kind: str | None = option(
        "--dem-kind",
        "Elevation kind",
        Choice("KIND", _DEM_KINDS),
        GROUND,
        "With land cover: surface if the heights have the trees and buildings in them, or else bare.",
        unset="surface",
    )
    land_cover_classes: str | None = option(
        "--land-cover-classes",
        "Land cover classes",
        Choice("NAME", LAND_COVER_PRODUCTS),
        GROUND,
        f"Whose class numbers the land cover has: {', '.join(LAND_COVER_PRODUCTS)}.",
        unset="worldcover",
    )
    cost: str | None = option(
        "--cost",
        "Price field",
        Field("FIELD", of="only_at"),
        NETWORK,
        "The field with each tower's price, or that of each polygon of a cost map.",
    )
    use_nodes: str = option(
        "--use-nodes",
        "Listed nodes to use",
        Choice("RULE", {"working": "Those that can carry traffic", "all": "All"}),
        NETWORK,
        "working leaves out the existing relays and hubs that their list says are companions, sensors, "
        "muted, off, offline or on another band. all keeps them.",
        default="working",
    )
    relay_cost: float = option(
        "--relay-cost", "Relay price", AMOUNT, NETWORK, "The price of any other new relay.", default=1.0
    )
    mast_prices: str | None = option(
        "--mast-prices",
        "Mast prices",
        PriceList("HEIGHT=N,..."),
        NETWORK,
        "The masts on offer and their prices, such as 4m=1,10m=1.5,20m=2.5. hexgis picks each relay's.",
        unset="one mast for all",
    )
    hub_cost: float | None = option(
        "--hub-cost",
        "Hub price",
        AMOUNT,
        NETWORK,
        "Let any node become a hub at this price.",
        unset="no new hubs",
    )
    max_hops: int | None = option(
        "--max-hops",
        "Most hops",
        Whole("N", 1, 1000),
        NETWORK,
        "At most this many links between a site and its hub.",
        unset="no limit",
    )
    max_hops_between: int | None = option(
        "--max-hops-between",
        "Most hops between sites",
        Whole("N", 1, 1000),
        NETWORK,
        "At most this many links between any two sites, over every link that works. It needs no hubs.",
        unset="no limit",
    )
    budget: float | None = option(
        "--budget",
        "Budget",
        AMOUNT,
        NETWORK,
        "Serve the most sites, or the most weight, at no more than this cost.",
        unset="no limit",
    )
    weight: str | None = option(
        "--weight",
        "Weight field",
        Field("FIELD"),
        NETWORK,
        "The field that says what each site is worth, such as its people, for a budget and the build order.",
    )
    serve_share: float = option(
        "--serve-share",
        "Share to serve",
        SHARE,
        SERVICE,
        "How much of the area to serve: by area, length or count, or by weight.",
        default=DEFAULT_SERVE_SHARE,
    )
    serve_weight: str | None = option(
        "--serve-weight",
        "Served weight field",
        Field("FIELD", of="serve"),
        SERVICE,
        "The field that says what each feature of the area is worth, such as its people.",
    )
    receiver_m: float = option(
        "--receiver",
        "Receiver height",
        LENGTH,
        SERVICE,
        "The height of a handheld's antenna above the ground.",
        default=DEFAULT_HANDHELD_M,
    )
    method: str = option(
        "--method",
        "Method",
        Choice("NAME", _METHODS),
        SEARCH,
        "optimize needs the fewest relays, and alone honours the ground. "
        f"For comparison: {', '.join(METHODS[1:])}.",
        default="optimize",
    )
    seed: int = option(
        "--seed",
        "Seed",
        Whole("N", 0, 2**63 - 1),
        SEARCH,
        "The same seed gives the same plan on one installation, and one of nearly the same size on another.",
        default=0,
    )
    time_s: float | None = option(
        "--time",
        "Search time",
        DURATION,
        SEARCH,
        "Search for this long. The plan may then differ between runs.",
        unset="a fixed effort",
    )
    lattice: int = option(
        "--lattice",
        "Lattice",
        Whole("N", 0, 100),
        SEARCH,
        "The paper's n: a range hexagon's edge is 12n + 7 cell edges.",
        default=DEFAULT_LATTICE,
        in_qgis=False,
    )
    cluster_by: str | None = option(
        "--cluster-by",
        "Cluster by field",
        Field("FIELD"),
        READING,
        "Sensors with the same value in this field share one site.",
    )
    cluster_range_m: float | None = option(
        "--cluster-range",
        "Cluster range",
        LENGTH,
        READING,
        "Sensors that reach one another by hops of at most this length share one site.",
        unset="no clusters",
    )

    # The options that were worked out, not given. The range may come from the radio, and the drift from it.
    derived: tuple[str, ...] = ()
    asked_power_dbm: float | None = None  # a --power that the region's limit has cut

    @property
    def has_radio(self) -> bool:
        """Whether links are judged by their loss."""
        return any(getattr(self, name) is not None for name in RADIO_OPTIONS)

    @property
    def is_clustered(self) -> bool:
        return self.cluster_by is not None or self.cluster_range_m is not None

    @property
    def prices_by_mast_m(self) -> dict[float, float]:
        """The masts that a new relay may have, lowest first, with what each costs."""
        if self.mast_prices is None:
            return {self.mast_m or 0.0: self.relay_cost}
        return prices_by_height_m(self.mast_prices, "--mast-prices")

    @property
    def reach_m(self) -> float:
        return self.range_m - 2 * self.drift_m

    def __post_init__(self) -> None:
        for name, declared in options_of(self).items():
            object.__setattr__(self, name, declared.checked(getattr(self, name)))
        object.__setattr__(self, "derived", tuple(self.derived))
        self._check_reach()
        if self.shape == "circle" and self.method in LATTICE_METHODS:
            raise InputError(
                f"--method {self.method} works on hexagons and cannot honour --shape circle. "
                "Use --method optimize or smt."
            )
        for flag in self.given_flags(
            "time_s",
            "redundancy",
            "cost",
            "hub_cost",
            "max_hops",
            "max_hops_between",
            "budget",
            "mast_prices",
        ):
            self.require_optimize(flag)
        if self.max_slope_deg is not None and self.max_slope_deg > 90:
            raise InputError(f"--max-slope {self.max_slope_deg:g} is over 90 degrees. For a gradient, add %.")
        if self.sea == "never":
            self.require_optimize("--sea never")
        if self.cluster_by is not None and self.cluster_range_m is not None:
            raise InputError("--cluster-by and --cluster-range are two ways to form clusters. Give one.")

    def given_flags(self, *names: str) -> list[str]:
        """Of these options, those that are not at their default."""
        declared = options_of(self)
        return [declared[name].flag for name in names if getattr(self, name) != declared[name].default]

    def require_optimize(self, flag: str) -> None:
        if self.method != "optimize":
            raise InputError(f"--method {self.method} cannot honour {flag}. Use --method optimize.")

    def _check_reach(self) -> None:
        if self.range_m > MAX_RANGE_M:
            raise InputError(
                f"A range of {format_length(self.range_m)} is over the limit of "
                f"{format_length(MAX_RANGE_M)}. Is its unit right?"
            )
        if self.range_m < MIN_REACH_M:
            raise InputError(f"A range of {self.range_m:g} m is under the limit of 1 m. Is its unit right?")
        if self.reach_m < MIN_REACH_M:
            raise InputError(
                f"A drift of {format_length(self.drift_m)} leaves no reach in a range of "
                f"{format_length(self.range_m)}. Both ends of a link can drift, so the range less twice "
                "the drift must come to 1 m or more."
            )
