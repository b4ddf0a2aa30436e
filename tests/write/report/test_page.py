"""The HTML report, in headless Chromium."""

import json

import geopandas as gpd
import numpy as np
import pytest

import hexgis


class Page:
    def __init__(self, browser, path, width):
        self.browser, self.run, self.address = browser, browser.execute_script, path.as_uri()
        screen = {"width": width, "height": 1000, "deviceScaleFactor": 1, "mobile": width < 500}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        browser.get("about:blank")
        browser.get_log("performance")
        browser.get(self.address)

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def count(self, selector):
        return self.run("return document.querySelectorAll(arguments[0]).length", selector)

    def settle(self):
        self.browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")

    def pixel_of(self, node):
        """In the window, once the map is in view."""
        self.run("canvas.scrollIntoView({block: 'nearest'})")
        self.settle()
        corner = "const box = canvas.getBoundingClientRect(); return [box.left, box.top]"
        return np.add(self.run("return pixelOf(arguments[0])", node), self.run(corner))

    def mouse(self, kind, pixel, **more):
        event = {"type": kind, "x": pixel[0], "y": pixel[1], "button": "left", "clickCount": 1, **more}
        self.browser.execute_cdp_cmd("Input.dispatchMouseEvent", event)

    def drag(self, start, end):
        for kind, pixel in (("mousePressed", start), ("mouseMoved", end), ("mouseReleased", end)):
            self.mouse(kind, pixel)

    def click(self, pixel):
        self.drag(pixel, pixel)

    def touch(self, kind, *pixels):
        points = [{"x": x, "y": y, "id": number} for number, (x, y) in enumerate(pixels)]
        self.browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    def requests(self):
        events = (json.loads(entry["message"])["message"] for entry in self.browser.get_log("performance"))
        sent = (
            each["params"]["request"]["url"]
            for each in events
            if each["method"].endswith("requestWillBeSent")
        )
        return [address for address in sent if not address.startswith("data:")]


@pytest.fixture
def open_page(browser, tmp_path):
    """Every page must end with an empty console, and no request but for itself."""
    pages = []

    def opened(plan, width=1200):
        pages.append(Page(browser, *plan.to_file(tmp_path / "report.html"), width))
        return pages[0]

    yield opened
    assert browser.get_log("browser") == []
    assert pages[0].requests() == [pages[0].address]


def test_the_map_zooms_and_pans(open_page, awkward_plan):
    page = open_page(awkward_plan)
    first, second, picture = page.pixel_of(0), page.pixel_of(1), page.run("return canvas.toDataURL()")
    page.find("#zoom-in").click()
    assert page.pixel_of(1) - page.pixel_of(0) == pytest.approx(2 * (second - first))
    assert page.run("return canvas.toDataURL()") != picture
    page.find("#zoom-fit").click()
    page.drag(first, first + np.array([60, -40]))
    assert page.pixel_of(1) - second == pytest.approx([60, -40], abs=1)
    assert not page.find("#details").is_displayed()
    held = page.pixel_of(0)
    page.mouse("mouseWheel", held, button="none", deltaX=0, deltaY=-120)
    assert page.pixel_of(0) == pytest.approx(held, abs=1)
    assert (page.pixel_of(1) - held)[0] > 1.3 * (second - first)[0]


def test_a_click_shows_details_and_names_stay_text(open_page, awkward_plan):
    page = open_page(awkward_plan)
    for node, name in enumerate(awkward_plan.nodes.name[:4]):
        page.find("canvas").send_keys("\ue00c")  # Escape
        page.click(page.pixel_of(node))
        assert page.find("#details h3").text == f"{name} site"
        assert "<i>Ann</i>" in page.find("#details").text
        assert name in page.find("#schedule").text
    assert (page.count("img"), page.count("script")) == (0, 2)
    page.find("#details button").click()
    link = awkward_plan.links.iloc[0]
    page.click((page.pixel_of(int(link.from_id) - 1) + page.pixel_of(int(link.to_id) - 1)) / 2)
    assert f"{link.azimuth_deg:05.1f}° true" in page.find("#details").text


def test_a_phone_can_pinch_and_tap_and_never_scrolls_sideways(open_page, awkward_plan):
    page = open_page(awkward_plan, width=360)
    assert page.run("return document.documentElement.scrollWidth") == 360
    page.touch("touchStart", page.pixel_of(0))
    page.touch("touchEnd")
    assert "=1+1" in page.find("#details").text
    (_, y), scale = page.pixel_of(2), page.run("return view.scale")
    page.touch("touchStart", (150, y), (190, y))
    page.touch("touchMove", (130, y), (210, y))
    page.touch("touchEnd")
    page.settle()
    assert page.run("return view.scale") == pytest.approx(2 * scale)


def test_a_long_schedule_is_paged_searched_and_printed(open_page):
    lon, lat = np.random.default_rng(0).uniform(0, 1, (2, 2100))
    names = [*(f"Farm {number}" for number in range(2099)), "Ísafjörður"]
    sites = gpd.GeoDataFrame({"name": names}, geometry=gpd.points_from_xy(lon, lat), crs=4326)
    page = open_page(hexgis.plan(sites, range_m=9100, method="smt"))
    assert page.count("#schedule tbody tr") == 50
    page.find("#schedule .more").click()
    assert page.count("#schedule tbody tr") == 250
    page.run("dispatchEvent(new Event('beforeprint'))")
    assert "2,000 of 2,100 nodes" in page.find("#schedule .pager").text
    page.run("dispatchEvent(new Event('afterprint'))")
    page.find("#schedule input").send_keys("isafj")
    assert page.count("#schedule tbody tr") == 1
    page.find("#schedule tbody a").click()
    assert f"{lat[-1]:.6f}, {lon[-1]:.6f}" in page.find("#details").text


def test_terrain_brings_relief_profiles_and_reasons(open_page, hilly_plan):
    page = open_page(hilly_plan)
    assert page.count("#profiles svg") == len(hilly_plan.links) == 2
    assert page.run("return images.relief.naturalWidth") > 0
    assert hilly_plan.summary()["unreached"][0]["reason"] in page.find("#unreached").text
    assert "every link has line of sight" in page.find("#summary").text
    assert page.find("#weak-points tbody").text == "Relay 1 1"


def test_a_lost_dem_is_owned_up_to(open_page, plan_without_its_dem):
    page = open_page(plan_without_its_dem)
    summary = page.find("#summary").text
    assert ("gone.tif, which could not be read" in summary, page.count(".answer.good")) == (True, 0)
    assert (page.count("#profiles svg"), page.find("#weak-points tbody").text) == (0, "Relay 1 1")


def test_an_edit_that_breaks_the_plan_is_shown(open_page, hilly_plan):
    hilly_plan.nodes = hilly_plan.nodes[hilly_plan.nodes.role == "gateway"]
    page = open_page(hilly_plan)
    assert "BROKEN: 1 site is cut off" in page.find("#summary").text
    assert "blocked by" in page.find("#profiles").text


def test_one_site_makes_a_page(open_page):
    site = gpd.GeoDataFrame(geometry=gpd.points_from_xy([0], [90]), crs=4326)
    page = open_page(hexgis.plan(site, range_m=100))
    page.click(page.pixel_of(0))
    assert "Site 1" in page.find("#details").text


def test_a_plan_with_no_raster_says_so_and_lists_its_tightest_link_first(open_page, strait_plan):
    page = open_page(strait_plan)
    assert ("Terrain was not considered" in page.find("#summary").text, page.count(".answer.good")) == (
        True,
        0,
    )
    assert "Relay on water" in page.find(".key").text
    assert "OpenStreetMap" in page.find(".credits").text
    assert f"margin {strait_plan.links.margin_db.min():.1f} dB" in page.find("#profiles figure").text
    page.click((page.pixel_of(1) + page.pixel_of(2)) / 2)
    assert f"margin {strait_plan.links.margin_db.max():.1f} dB" in page.find("#details").text


def test_the_build_order_is_plotted_against_money(open_page, budget_plan):
    page = open_page(budget_plan, width=360)
    assert page.run("return document.documentElement.scrollWidth") == 360
    assert page.find("#build tbody").text.splitlines() == [
        "1 A 300 300",
        "2 B 200 500 1,000",
        "3 C 150 650 1,050",
    ]
    assert page.find("#left-out div").text == "Far"
    places = "return [...document.querySelectorAll('.plot b')].map((dot) => [dot.style.left, dot.style.top])"
    across, down = np.char.rstrip(page.run(places), "%").astype(float).T
    assert across / across[-1] == pytest.approx(np.array([0, 500, 650]) / 650, abs=0.001)
    assert (100 - down) / (100 - down[-1]) == pytest.approx(np.array([100, 1000, 1050]) / 1050, abs=0.001)
