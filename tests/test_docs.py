import re
import runpy
import tomllib
from pathlib import Path

import pytest
from builders import daily_weather, one_horizon

from saltbush import column

DOCS = Path(__file__).resolve().parents[1] / "docs"
PAGES = "".join((DOCS / name).read_text("utf-8") for name in ("land-uses.md", "processes.md"))
EXAMPLES = re.findall(r"```toml\n(.*?)```", PAGES, re.DOTALL)


def test_the_reference_pages_are_current():
    for name, text in runpy.run_path(str(DOCS / "generate.py"))["pages"]().items():
        assert (DOCS / name).read_text("utf-8") == text, "run python docs/generate.py"


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda text: text.split("\n")[0])
def test_each_example_of_a_land_use_or_process_runs(example):
    settings = tomllib.loads(example)
    for name in settings.get("covers", ["wheat"]):
        site = column.run(daily_weather().drop(columns="pet"), one_horizon(), name, latitude=-35, settings=settings)
        assert abs(site.water_error_mm) < 1e-6
        assert not any("will do nothing" in note for note in site.notes)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page", [*sorted(DOCS.glob("*.md")), *sorted(DOCS.parent.glob("*.md"))], ids=lambda page: page.stem
)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors_of(target), f"{name}#{anchor}"
