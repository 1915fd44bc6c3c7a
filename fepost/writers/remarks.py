"""The findings that come of writing a job's files. docs/checks.md explains each code."""

from typing import Any

from fepost.model.common.findings import NOTICE, WARNING, Finding, judged, listings, remark


@remark("no-mesh", NOTICE)
def no_mesh() -> str:
    return "There is no mesh, so result.vtu sets the points out along x. Give [model] mesh."


@remark("no-maps", WARNING)
def no_maps(cause: str) -> str:
    return f"No maps were drawn: {cause}"


def add_finding(summary: dict[str, Any], finding: Finding) -> None:
    """Neither of the above is a doubt, so the verdict stays."""
    earlier = [Finding.of_json(entry) for entry in summary["findings"]]
    summary.update(listings(judged([*earlier, finding], summary["methods"].get("accept", ()))))
