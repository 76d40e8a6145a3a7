"""The report of a run, to hand to a colleague."""

from html import escape

from saltbush.column.errors import counted
from saltbush.report import chapters, places
from saltbush.report.ensemble import how_sure
from saltbush.report.findings import findings
from saltbush.report.groundwater import aquifer
from saltbush.report.markup import chapter_html, lead_html, notes_html, page_html, warnings_html
from saltbush.report.measured import measured
from saltbush.results.solved_map import SolvedMap

_FINDINGS = {
    "Maps": chapters.maps,
    "Groundwater and salt": aquifer,
    "Measured beside simulated": measured,
    "How sure": how_sure,
    "Water balance": chapters.balance,
    "Recharge by land use": chapters.by_land_use,
    "Recharge by soil": chapters.by_soil,
    "How episodic recharge is": chapters.episodes,
    "Zones": places.zones,
    "Irrigation demand": places.demand,
    "Irrigation deliveries": places.deliveries,
    "Flow and salt at outlets": places.outlets,
    "Bores": places.bores,
}


def report_html(solved: SolvedMap) -> str:
    summary, grid = solved.summary, solved.grid
    area = f"{summary['area_km2']:,.1f} km\u00b2 in {counted(summary['cells'], 'cell')} of {grid.spacing_m[1]:.4g} m"
    headlines = (f"<li><b>{escape(figure)}</b> {escape(what)}</li>" for figure, what in chapters.headlines(solved))
    parts = [lead_html(findings(solved)), warnings_html(solved.notes), '<ul class="headlines">', *headlines, "</ul>"]
    parts += [chapter_html(title, chapter(solved)) for title, chapter in _FINDINGS.items()]
    parts += [notes_html(solved.notes), chapter_html("How far to trust it", chapters.trust(solved))]
    footer = (
        f"Saltbush {summary['versions']['saltbush']}. Maps are in {grid.crs_name}, with grid north up. "
        "Point at one for a cell's values. Streams are traced from the heights, only to help you find places. "
        "Every setting is in summary.json."
    )
    extent = f"{area}, {summary['start']} to {summary['end']}"
    return page_html(solved.titled("Recharge, deficit and salinity"), solved, extent, parts, footer)
