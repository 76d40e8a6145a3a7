"""What the plugin asks of Saltbush that is no command of the user's: to change keys in a project file.

    python -m saltbush.commands.qgis.requests PROJECT CHANGES

CHANGES is a JSON file of keys and values. If the project would then be faulty, it is left as it was.
"""

import json
import sys
from pathlib import Path

from saltbush.column.errors import InputError
from saltbush.commands.compare.scenarios import check_scenario_keys
from saltbush.project.findings import Findings
from saltbush.project.reading import project_from
from saltbush.project.toml_files import Change, parse_toml, project_text, with_changes, write_project_text


def change_project(path: Path, changes: list[Change]) -> None:
    """Change keys in a project file, but only if the project is still valid afterwards."""
    text = with_changes(project_text(path), changes)
    check_scenario_keys(project_from(parse_toml(text, path.parent), path, Findings()))
    write_project_text(path, text)


if __name__ == "__main__":
    try:
        change_project(Path(sys.argv[1]), json.loads(Path(sys.argv[2]).read_text("utf-8")))
    except InputError as error:
        sys.exit(f"{error}\nThe project file is as it was.")
