"""Rasters as people have them, each with its right reading. Both adapters are held to these."""

from __future__ import annotations

import gzip
import re
import zipfile
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import rasterio.shutil
from pyproj import Transformer
from scipy.ndimage import binary_dilation, distance_transform_edt
from shapely import box

from hexgis.ground.land.mask import cover_at
from hexgis.ground.land.tiles import LAKE

CELL = 1 / 1200
INLAND, OCEAN, DEAD_SEA = (103.0, 46.0), (80.0, -20.0), (35.42, 31.85)  # north-west corners
SHAPE = (60, 90)
CASES = {}


@dataclass
class Case:
    sources: list
    heights_m: np.ndarray | None = None  # at the cell centres of a grid from `corner`
    corner: tuple = INLAND
    says: str | None = None  # the one warning, or with no heights the refusal
    unit: str | None = None
    lonlat: np.ndarray | None = None

    def __post_init__(self):
        self.sources = [str(source) for source in self.sources]
        if self.lonlat is None:
            shape = SHAPE if self.heights_m is None else self.heights_m.shape
            self.lonlat = centres(shape, self.corner)

    def judge(self, heights_m, said):
        assert [bool(re.search(self.says or "^$", text)) for text in said] == [True] * bool(self.says), said
        if self.heights_m is None:
            assert heights_m is None
            return
        right_m, found_m = self.heights_m.astype(float), np.reshape(heights_m, self.heights_m.shape)
        assert np.isnan(found_m[np.isnan(right_m)]).all()
        known = ~_beside(np.isnan(right_m))  # a void also hides the slopes that lead to it
        assert found_m[known] == pytest.approx(right_m[known], abs=0.01)


def _beside(void):
    return binary_dilation(void, np.ones((3,) * void.ndim))


def case(*variants):
    def register(build):
        for variant in variants or [()]:
            values = variant if isinstance(variant, tuple) else (variant,)
            name = "-".join([build.__name__, *map(str, values)])
            CASES[name] = lambda folder, values=values: build(folder, *values)
        return build

    return register


def centres(shape, corner, cell=(CELL, CELL)):
    row, column = np.indices(shape).reshape(2, -1) + 0.5
    return np.column_stack([corner[0] + column * cell[0], corner[1] - row * cell[1]])


def slope(shape=SHAPE):
    """A plane, so that a bridge across a flaw has one right height."""
    row, column = np.indices(shape)
    return 1300.0 + 3 * column + 2 * row


def write(path, values, corner=INLAND, dtype="float32", cell=(CELL, CELL), crs=4326, tags=None, **profile):
    bands = np.array(values, ndmin=3).astype(dtype)
    transform = rasterio.Affine(cell[0], 0, corner[0], 0, -cell[1], corner[1])
    size = dict(zip(("count", "height", "width"), bands.shape))
    path.parent.mkdir(parents=True, exist_ok=True)
    profile = {"driver": "GTiff", "crs": crs, "transform": transform, "dtype": dtype, **size, **profile}
    with rasterio.open(path, "w", **profile) as raster:
        for name, value in (tags or {}).items():
            setattr(raster, name, value)
        raster.write(bands)
    return path


def vrt(path, sources, shape=SHAPE, more=""):
    """`sources` has each file's name, first column and width."""
    parts = "".join(
        f'<SimpleSource><SourceFilename relativeToVRT="1">{name}</SourceFilename><SourceBand>1</SourceBand>'
        f'<SrcRect xOff="0" yOff="0" xSize="{width}" ySize="{shape[0]}"/>'
        f'<DstRect xOff="{left}" yOff="0" xSize="{width}" ySize="{shape[0]}"/></SimpleSource>'
        for name, left, width in sources
    )
    path.write_text(
        f'<VRTDataset rasterXSize="{shape[1]}" rasterYSize="{shape[0]}"><SRS>EPSG:4326</SRS>{more}'
        f"<GeoTransform>{INLAND[0]},{CELL},0,{INLAND[1]},0,{-CELL}</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1">{parts}</VRTRasterBand></VRTDataset>'
    )
    return path


def zipped(path, *files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, f"inner/{file.name}")
            file.unlink()
    return path


def gzipped(file):
    packed = file.with_name(f"{file.name}.gz")
    packed.write_bytes(gzip.compress(file.read_bytes(), 1))
    file.unlink()
    return packed


def changed(values, where, value):
    values = values.copy()
    values[where] = value
    return values


def thirds(folder, heights, name="part{}.tif", **profile):
    return [
        write(folder / name.format(n), part, (INLAND[0] + 30 * n * CELL, INLAND[1]), **profile)
        for n, part in enumerate(np.hsplit(heights, 3))
    ]


BLOCK = np.s_[:, 30:60]


@case()
def sound_ground_with_a_crag_and_small_voids(folder):
    heights = slope() + np.random.default_rng(0).uniform(-40, 40, SHAPE).round()
    heights[10, 10] += 140
    heights[:, 70] += 400  # a knife-edge ridge is no spike
    heights[20, 20] = heights[30:45, 40] = np.nan
    return Case([write(folder / "a!b;c #1.tif", np.nan_to_num(heights, nan=-1), nodata=-1)], heights)


@case(("int16", -32768), ("int16", 32767), ("uint16", 65535), ("float32", -9999), ("float32", -999))
@case(("float32", -3.4e38), ("float32", 1e20), ("int16", 9999))
def untagged_void(folder, dtype, mark):
    path = write(folder / "dem.tif", changed(slope(), BLOCK, mark), dtype=dtype)
    return Case([path], changed(slope(), BLOCK, np.nan), says="not tagged as nodata")


@case()
def zeros_that_a_merge_left(folder):
    path = write(folder / "dem.tif", changed(slope(), BLOCK, 0))
    return Case([path], changed(slope(), BLOCK, np.nan), says="exactly 0 m")


@case()
def a_plain_at_zero_with_a_wall(folder):
    heights = changed(np.zeros(SHAPE), np.s_[:, 44:46], 300)
    return Case([write(folder / "dem.tif", heights)], heights)


@case()
def lowland_that_falls_to_zero(folder):
    heights = np.maximum(slope() - 1420, 0)
    return Case([write(folder / "dem.tif", heights)], heights)


@case()
def alpha_band(folder):
    bands = [changed(slope(), BLOCK, 1), changed(np.full(SHAPE, 255), BLOCK, 0)]
    return Case([write(folder / "dem.tif", bands, alpha="YES")], changed(slope(), BLOCK, np.nan))


@case()
def gap_in_a_vrt_of_lowland(folder):
    heights = slope() / 100 - 12
    thirds(folder, heights)
    licence = '<Metadata><MDI key="licence">https://example.invalid/terms</MDI></Metadata>'
    path = vrt(folder / "dem.vrt", [("part0.tif", 0, 30), ("part2.tif", 60, 30)], more=licence)
    return Case([path], changed(heights, BLOCK, np.nan))


@case(np.nan, -32768)
def crossing_and_slanting_seams(folder, mark):
    flawed = changed(changed(slope(), np.s_[:, 20], mark), np.s_[30, :], mark)
    flawed[np.arange(1, 28), 50 + np.arange(1, 28) // 3] = mark
    return Case([write(folder / "dem.tif", flawed)], slope(), says="bridged seams")


@case()
def a_gap_two_cells_wide(folder):
    heights = changed(slope(), np.s_[:, 20:22], np.nan)
    return Case([write(folder / "dem.tif", heights)], heights)


@case(32767, 2100, 0, -9999)
def lone_spike(folder, value):
    path = write(folder / "dem.tif", changed(slope(), (25, 40), value), dtype="int16")
    return Case([path], slope(), says=r"spikes.*latitude 45\.978[78], longitude 103\.033[78]")


@case((-60, "sea's bed"), (-4000, "sea's bed"), (np.nan, "voids in the sea"), (-32768, "voids in the sea"))
def sea(folder, value, says):
    island = changed(np.zeros(SHAPE), np.s_[20:30, 20:40], 120)
    path = write(folder / "dem.tif", np.where(island > 0, island, value), OCEAN)
    return Case([path], island, OCEAN, says)


@case()
def land_below_the_sea(folder):
    return Case([write(folder / "dem.tif", slope() / 10 - 540, DEAD_SEA)], slope() / 10 - 540, DEAD_SEA)


def shaded():
    return 181 + 60 * np.sin(np.indices(SHAPE)[1] / 3)


@case()
def hillshade(folder):
    return Case([write(folder / "relief.tif", shaded(), dtype="uint8")], says="is a hillshade")


@case(1, 0.02)
def hillshade_saved_as_floats(folder, relief):
    values = 181 + relief * (shaded() - 181)
    return Case([write(folder / "relief.tif", values)], values, says="as a hillshade's do")


@case()
def raw_heights_whose_bytes_read_as_text(folder):
    """829 is an equals sign and a control character."""
    heights = changed(np.full((1201, 1201), 829), np.s_[3:], 768)
    heights.astype(">i2").tofile(folder / "N45E103.hgt")
    return Case([folder / "N45E103.hgt"], heights[:5, :5], (103 - CELL / 2, 46 + CELL / 2))


@case()
def bytes_that_are_heights(folder):
    return Case([write(folder / "dem.tif", shaded(), dtype="uint8")], shaded().astype("uint8"), unit="m")


@case()
def colour_picture(folder):
    return Case([write(folder / "photo.tif", [shaded()] * 3, dtype="uint8")], says="colour picture", unit="m")


@case(None, "cm")
def centimetres(folder, unit):
    path = write(folder / "dem.tif", slope() * 100, dtype="int32")
    return Case([path], slope(), unit=unit) if unit else Case([path], says="--dem-unit cm")


@case()
def lowland_in_centimetres(folder):
    heights = np.abs(np.indices(SHAPE)[1] % 20 - 10) * 200.0
    return Case([write(folder / "dem.tif", heights + 5)], heights + 5, says="45°.*--dem-unit")


@case(("cm", 0.01), ("US survey foot", 0.3048))
def stated_unit_and_scale(folder, unit, metres):
    path = write(folder / "dem.tif", slope(), tags={"units": [unit], "scales": [2.0], "offsets": [10.0]})
    return Case([path], (slope() * 2 + 10) * metres)


@case(("EPSG:2232", None, None), ("EPSG:2232", "ft", 0.3048), ("EPSG:2232+6360", None, 0.3048))
def grid_in_feet(folder, crs, unit, metres):
    corner, cell = (3_100_000, 1_700_000), (100, 100)
    path = write(folder / "dem.tif", slope(), corner, cell=cell, crs=crs)
    lonlat = Transformer.from_crs(2232, 4326, always_xy=True).transform(*centres(SHAPE, corner, cell).T)
    if metres is None:
        return Case([path], says="grid in feet.*--dem-unit")
    inner = np.s_[2:-2, 2:-2]
    lonlat = np.stack(lonlat, axis=-1).reshape(*SHAPE, 2)[inner].reshape(-1, 2)
    return Case([path], (slope() * metres)[inner], unit=unit, lonlat=lonlat)


@case()
def several_files_with_one_missing(folder):
    return Case(thirds(folder, slope())[::2], changed(slope(), BLOCK, np.nan))


@case()
def a_folder_as_downloaded(folder):
    first, second, third = thirds(folder / "tiles", slope())
    gzipped(first)
    zipped(second.with_suffix(".zip"), second, write(folder / "part1_num.tif", np.ones(SHAPE)))
    (folder / "tiles/deeper").mkdir()
    rasterio.shutil.copy(third, folder / "tiles/deeper/part2.asc", driver="AAIGrid")
    third.unlink()
    write(folder / "tiles/a_preview.tif", [shaded()] * 3, dtype="uint8")
    (folder / "tiles/README.txt").write_text("Heights.")
    return Case([folder / "tiles"], slope(), says="a_preview.tif: left out as a colour picture")


def ridge():
    return 400 + 300 * np.exp(-(((np.indices(SHAPE)[1] - 45) / 6) ** 2))


def speckle(low, high):
    return np.random.default_rng(3).uniform(low, high, SHAPE)


@case(("a_CHM.tif", "a_DTM.tif"), ("aspect.tif", "z.tif"), ("dem_1.foo.tif", "dem_1.tif"))
@case(("AUXFILES/X_DEM_N45_ABC.tif", "DEM/X_DEM_N45_DEM.tif"), ("brightness.tif", "elevation.tif"))
def another_layer_beside_the_heights(folder, other, heights):
    write(folder / other, speckle(0, 30))
    write(folder / heights, ridge())
    return Case([folder], ridge(), says=f"{other}: left out.*{heights}")


@case()
def counts_of_a_tile_whose_heights_are_missing(folder):
    thirds(folder, np.full(SHAPE, 7), "t{}_count.tif")
    thirds(folder, ridge(), "t{}_dem.tif")[1].unlink()
    return Case([folder], changed(ridge(), BLOCK, np.nan), says="t0_count.*t1_count.*t2_count.tif: left out")


@case()
def layers_whose_names_say_nothing(folder):
    files = write(folder / "band1.tif", speckle(200, 900)), write(folder / "band2.tif", ridge())
    return Case([zipped(folder / "all.zip", *files)], says="band1.tif.*band2.tif cover the same ground")


@case()
def a_place_that_is_named_like_a_layer(folder):
    write(folder / "a_north_slope.tif", ridge()[:30] + 1)
    write(folder / "county.tif", ridge())
    return Case([folder], changed(ridge(), np.s_[:30], ridge()[:30] + 1))


@case()
def a_surface_beside_the_bare_earth(folder):
    write(folder / "dgm1.tif", ridge())
    write(folder / "dom1.tif", ridge() + speckle(0, 20))
    return Case([folder], ridge() + speckle(0, 20), says="dgm1.tif: left out as the bare earth")


@case()
def a_patch_that_was_given_by_name_is_never_left_out(folder):
    files = write(folder / "patch.img", ridge()[:20] - 399), write(folder / "dem.tif", np.full(SHAPE, 1))
    return Case(files, changed(np.ones(SHAPE), np.s_[:20], ridge()[:20] - 399), says="disagrees with")


@case()
def canopy_heights_alone(folder):
    return Case([write(folder / "wood_chm.tif", speckle(0, 30))], speckle(0, 30), says="“chm” names another")


@case((-31, "wide.tif: .* steady 31 m above"), (48, "patch.tif: .* steady 48 m above"), (1, None))
@case((500, "disagrees with"))
def two_vertical_datums(folder, offset, says):
    heights = changed(ridge(), np.s_[:, :50], (ridge() + offset + speckle(-3, 3))[:, :50])
    return Case(
        [write(folder / "patch.tif", heights[:, :50]), write(folder / "wide.tif", ridge())],
        heights,
        says=says,
    )


def lake_geneva(shift_cells=0):
    """The corner of a raster across it, and each cell's distance inside the shore, or outside, in cells."""
    corner, shape = (6.4, 46.58), (300, 200)
    is_lake = np.roll(cover_at(centres(shape, corner)).reshape(shape) == LAKE, shift_cells, axis=0)
    return corner, distance_transform_edt(is_lake), distance_transform_edt(~is_lake)


@case("bowl", "flat")
def a_lakes_bed(folder, bed):
    corner, inside, outside = lake_geneva()
    land = 372 + 0.5 * np.maximum(outside - 5, 0)
    depth = 5 * inside if bed == "bowl" else np.minimum(30 * inside, 300)
    sure = (inside > 4) | (outside > 4)  # the mask is asked only every few cells
    path = write(folder / "dem.tif", land - depth, corner)
    return Case([path], land[sure], says="lake's bed", lonlat=centres(land.shape, corner)[sure.ravel()])


@case()
def a_great_lakes_bed_far_from_its_shores(folder):
    """Across the Caspian, whose bed is lower than any land."""
    lon = 48.6 + (np.arange(2400) + 0.5) / 400
    heights = np.tile(-28 - 700 * np.maximum(1 - ((lon - 51) / 1.8) ** 2, 0), (40, 1))
    path = write(folder / "dem.tif", heights, (48.6, 41.55), cell=(1 / 400, 1 / 400))
    lonlat = np.column_stack([[49.7, 50.5, 51.5, 52.3], np.full(4, 41.5)])
    return Case([path], np.full(4, -28), says="lake's bed", lonlat=lonlat)


@case((0, 0), (9, 0), (-12, 0), (6, 4))
def a_lakes_surface_among_steep_hills(folder, outline_error_cells, noise_m):
    corner, inside, outside = lake_geneva(outline_error_cells)
    steepness = 25 + 15 * np.sin(np.arange(200) / 20)
    heights = 372 + steepness * outside + np.random.default_rng(0).uniform(-noise_m, noise_m, inside.shape)
    return Case([write(folder / "dem.tif", heights, corner)], heights, corner)


@case("MRF", "PDS4", "Zarr")
def a_description_of_local_cells(folder, driver):
    path = folder / f"dem.{'xml' if driver == 'PDS4' else driver.lower()}"
    options = {"MRF": {"COMPRESS": "DEFLATE"}, "PDS4": {"VAR_TARGET": "Earth"}}.get(driver, {})
    rasterio.shutil.copy(write(folder / "source.tif", slope()), path, driver=driver, **options)
    return Case([path], slope())


def dimap(folder, cells):
    (folder / "METADATA.DIM").write_text(
        '<?xml version="1.0" encoding="ISO-8859-1"?><Dimap_Document name="METADATA.DIM">'
        '<Metadata_Id><METADATA_FORMAT version="1.1">DIMAP</METADATA_FORMAT></Metadata_Id>'
        '<Production><DATASET_PRODUCER_URL href="http://example.invalid/"/></Production>'
        f"<Raster_Dimensions><NCOLS>{SHAPE[1]}</NCOLS><NROWS>{SHAPE[0]}</NROWS><NBANDS>1</NBANDS>"
        f'</Raster_Dimensions><Data_Access><Data_File><DATA_FILE_PATH href="{cells}"/></Data_File>'
        "</Data_Access>"
        "<Coordinate_Reference_System><Horizontal_CS><HORIZONTAL_CS_CODE>epsg:4326</HORIZONTAL_CS_CODE>"
        "</Horizontal_CS></Coordinate_Reference_System></Dimap_Document>"
    )
    return folder / "METADATA.DIM"


@case("label", "folder")
def a_dimap_product(folder, given):
    write(folder / "ICON.TIF", np.ones((9, 9)), crs=None)
    label = dimap(folder, write(folder / "IMAGERY.TIF", slope()).name)
    return Case([label if given == "label" else folder], slope())


def tile_index(path, names, field="location", **options):
    """Of the three files that `thirds` writes."""
    west, north = INLAND
    boxes = [
        box(west + 30 * n * CELL, north - 60 * CELL, west + 30 * (n + 1) * CELL, north) for n in range(3)
    ]
    fields = {field: list(map(str, names)), "origin": ["https://example.invalid/tiles"] * 3}
    gpd.GeoDataFrame(fields, geometry=boxes, crs=4326).to_file(path, **options)
    return path


def tile_index_in_xml(folder, names):
    index = tile_index(folder / "index.shp", names, "path")
    (folder / "dem.gti").write_text(
        f"<GDALTileIndexDataset><IndexDataset>{index}</IndexDataset>"
        "<LocationField>path</LocationField></GDALTileIndexDataset>"
    )
    return folder / "dem.gti"


@case()
def srtm_tiles_that_share_an_edge(folder):
    heights = np.tile(np.arange(2401) % 700 + 900, (1201, 1))
    for name, part in (("N45E102.hgt", heights[:, :1201]), ("N45E103.hgt", heights[:, 1200:])):
        part.astype(">i2").tofile(folder / name)
    sources = [gzipped(folder / "N45E102.hgt"), zipped(folder / "n45e103.zip", folder / "N45E103.hgt")]
    return Case(sources, heights[:4, 1190:1210], (103 - 10.5 * CELL, 46 + CELL / 2))


@case()
def tiles_whose_cells_differ_in_width(folder):
    """As the Copernicus DEM's do at 50° north. Every cell of both keeps its height."""
    north, south = np.random.default_rng(1).uniform(900, 960, (2, 30, 90)).round()
    sources, lonlat = [], []
    for name, heights, top, width in (("n", north[:, :60], 46, 1.5), ("s", south, 46 - 30 * CELL, 1)):
        corner, cell = (103 - width * CELL / 2, top), (width * CELL, CELL)
        sources.append(write(folder / f"{name}.tif", heights, corner, cell=cell))
        lonlat.append(centres(heights[:, :-1].shape, corner, cell))  # the east edge is ragged
    between = [[103 + 3 * CELL, 46 - 30 * CELL]]
    heights = np.concatenate(
        [north[:, :59].ravel(), south[:, :-1].ravel(), [(north[-1, 2] + south[0, 3]) / 2]]
    )
    return Case(sources, heights, lonlat=np.vstack([*lonlat, between]))


@case()
def a_fine_patch_in_another_crs(folder):
    to_utm = Transformer.from_crs(4326, 32648, always_xy=True)
    corner = to_utm.transform(103.02, 45.99)
    patch = write(folder / "patch.tif", np.full((40, 40), 1451), corner, cell=(30, 30), crs=32648)
    wide = write(folder / "wide.tif", np.full(SHAPE, 1450))
    lonlat = np.array([[103.005, 45.995], [103.027, 45.985], [103.07, 45.955]])
    return Case([wide, patch], np.array([1450, 1451, 1450]), says="resampled", lonlat=lonlat)


@case()
def tiles_across_the_antimeridian(folder):
    west, east = np.hsplit(slope(), 2)
    corner = (180 - 45 * CELL, 67.0)
    return Case(
        [write(folder / "e.tif", east, (-180, 67)), write(folder / "w.tif", west, corner)], slope(), corner
    )


@case()
def no_crs(folder):
    return Case([write(folder / "dem.tif", slope(), crs=None)], says="has no CRS")


@case()
def a_cut_off_zip(folder):
    path = zipped(folder / "dem.zip", write(folder / "dem.tif", slope()))
    path.write_bytes(path.read_bytes()[:-40])
    return Case([path], says="cut off")


@case()
def an_empty_folder(folder):
    return Case([folder], says="holds no rasters")
