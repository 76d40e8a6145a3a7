"""The page that is handed to a colleague."""

import json
import re
import shutil
import subprocess
from html import unescape

import geopandas as gpd
import pytest
import shapely
from builders import GRID, daily_weather, write_project

import saltbush

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
ODD_NAME = "<i>Glen</i> & $x^$"
# Replaces the page with what the browser made of it, at the width of A4 within its margins.
PROBE = """<script>addEventListener("load", async () => {
  const all = selector => [...document.querySelectorAll(selector)];
  document.body.style.width = "340px";
  document.querySelectorAll(".maps, .headlines").forEach(grid => grid.style.gridTemplateColumns = "1fr");
  const narrow = document.body.scrollWidth - document.body.clientWidth;
  document.body.style.width = "680px";
  const target = all("img")[0], box = target.getBoundingClientRect();
  await show({target, clientX: box.left + 0.75 * box.width, clientY: box.top + 0.1 * box.height});
  document.body.textContent = JSON.stringify({
    narrow,
    pointed: tip.textContent.split("\\n"),
    widths: all("img").map(image => image.naturalWidth),
    elsewhere: all("[src], [href]").filter(one => !(one.src || "").startsWith("data:")).length,
    marked_up: all("i").length,
    names: all("tbody th").map(cell => cell.textContent),
    overflow: document.body.scrollWidth - document.body.clientWidth,
  });
})</script>"""


def chapters(page):
    parts = re.split(r"<h2>(.*?)</h2>", re.sub(r'src="data:[^"]*"', "", page))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def row(chapter, name):
    return re.findall(r"<td>(.*?)</td>", chapter.split(f">{name}</th>")[1].split("</tr>")[0])


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    """A run with every chapter, and its page."""
    project = write_project(tmp_path_factory.mktemp("report"))
    project.with_name("bores.csv").write_text(f"name,x,y,chloride\n{ODD_NAME},500050,6129950,600\n")
    settings = {
        "weather.station": daily_weather(6),
        "zones.map": gpd.GeoDataFrame({"name": [ODD_NAME]}, geometry=[shapely.box(*GRID.bounds)], crs=GRID.crs),
        "land_use.classes.1": ODD_NAME,
        "covers": {ODD_NAME: {"like": "wheat", "irrigation": {"schedule": {"09-01": 50}}}},
        "routing": {"enabled": True, "outlets": {ODD_NAME: [500_050, 6_129_850]}},
        "groundwater": {"conductivity_m_day": 0.5, "base_depth_m": 30, "salinity_mg_l": 9000},
        "groundwater.bores": "bores.csv",
        "groundwater.rain_chloride_mg_l": 6,
    }
    return saltbush.run(project, out=project.with_name("out"), overrides=settings), project.parent / "out/report.html"


@pytest.mark.slow
def test_findings_come_before_assumptions_and_show_the_inputs_own_figures(full):
    found = chapters(full[1].read_text("utf-8"))
    assert list(found) == [
        *(
            "Maps",
            "Groundwater and salt",
            "Water balance",
            "Recharge by land use",
            "Recharge by soil",
            "How episodic recharge is",
        ),
        *("Zones", "Irrigation demand", "Irrigation deliveries", "Flow and salt at outlets", "Bores"),
        *("What was assumed", "How far to trust it"),
    ]
    assert all(word in found["Maps"] for word in ("[groundwater]", "streams and seeps", "salt-affected"))
    # 600 mm of rain on 24 ha, and 50 mm of irrigation on half of that.
    assert row(found["Water balance"], "ML/yr")[:2] == ["144", "6.0"]
    assert row(found["Recharge by soil"], "sand")[:3] == ["0.12", "600", "25.0"]
    name = "&lt;i&gt;Glen&lt;/i&gt; &amp; $x^$"
    assert row(found["Irrigation demand"].replace(f">{name}</th>", "", 1), name) == [
        *("12.0", "50.0", "6.0", "6.0", "\u2013", "Sep", "6.0")
    ]
    assert row(found["Bores"], name)[:2] == ["600", "6.0"]
    years = full[0].annual.recharge.clip(0).mean(["x", "y"])
    assert f"{float(100 * years.max() / years.sum()):.0f} % of the recharge came in 1 of the 6" in "".join(
        found.values()
    )


def test_a_short_plain_run_leaves_out_what_it_cannot_say(project, tmp_path):
    saltbush.run(project, out=tmp_path / "out", overrides={"period.end": "2001-06-30", "salt.enabled": False})
    found = chapters((tmp_path / "out" / "report.html").read_text("utf-8"))
    assert not found.keys() & {"Zones", "Irrigation demand", "Flow and salt at outlets", "Bores"}
    assert "takes 5 whole calendar years to tell, and the period has 0" in found["How episodic recharge is"]


@pytest.mark.slow
@pytest.mark.skipif(BROWSER is None, reason="neither Chromium nor Chrome is installed")
def test_a_browser_shows_and_prints_it_from_the_one_file(full, tmp_path):
    def browse(page, action):
        # Chromium's own sandbox cannot start as root, as in a container.
        options = ["--headless", "--no-sandbox", "--disable-background-networking", f"--user-data-dir={tmp_path}/user"]
        done = subprocess.run(
            [BROWSER, *options, "--virtual-time-budget=20000", action, page.as_uri()],
            capture_output=True,
            timeout=120,
            check=True,
        )
        return done.stdout.decode()

    (probed := tmp_path / "probed.html").write_text(full[1].read_text("utf-8") + PROBE, "utf-8")
    seen = json.loads(unescape(re.search(r"<body[^>]*>(.*)</body>", browse(probed, "--dump-dom"), re.DOTALL)[1]))
    assert len(seen["widths"]) >= 15
    assert min(seen["widths"]) > 300
    assert (seen["elsewhere"], seen["marked_up"], seen["overflow"]) == (0, 0, 0)
    assert seen["narrow"] == 0
    value, *others = seen["pointed"]
    assert float(value.split()[1]) == pytest.approx(float(full[0].maps.recharge[0, 4]), rel=0.01, abs=0.01)
    assert others[:2] + others[-1:] == [f"Land use: {ODD_NAME}", "Soil: clay", "At 500450, 6129950"]
    assert seen["names"].count(ODD_NAME) >= 4  # as a land use, a zone, an outlet and a bore
    browse(full[1], f"--print-to-pdf={tmp_path / 'report.pdf'}")
    assert 4 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes())) <= 10


def test_it_opens_by_saying_where_recharge_is_and_why(project, tmp_path):
    saltbush.run(project, out=tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text("utf-8")
    lead = page[page.index('class="lead"') : page.index('class="headlines"')]
    # The north is wheat and the south woodland, and the west is sand.
    assert "north-west" in lead
    assert re.search(r"the most is under wheat on sand .* the least under woodland", lead)
