"""An experiment's report in a browser."""

from cluster.experiments.manifest import describe_plan
from cluster.experiments.report import render_report


def opened(page, folder, analysis):
    manifest = describe_plan(analysis.plan) | {"starts": []}
    (folder / "report.html").write_text(render_report(analysis, manifest), encoding="utf-8")
    page.goto((folder / "report.html").as_uri())
    return page


def rows_of(page, section):
    """The rows that show in the section's table, each as its cells by heading."""
    lines = page.locator(f"{section} .scroll tr:not([hidden])").evaluate_all(
        "rows => rows.map(row => Array.from(row.cells, cell => (cell.querySelector('span') ?? cell).textContent))"
    )
    return [dict(zip(lines[0], line, strict=True)) for line in lines[1:]]
