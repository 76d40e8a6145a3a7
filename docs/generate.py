"""Writes the references of keys, maps and public names from the code. A test fails while they are out of date.

python docs/generate.py
"""

import inspect
import json
from pathlib import Path

import typer

import saltbush
from saltbush import cli, column
from saltbush.column.land_uses.library import cover_names
from saltbush.commands.qgis.installation import generated_files
from saltbush.project.catalogue import Setting, catalogue
from saltbush.results.variables import MAPS, QUALITY, TERRAIN

DOCS = Path(__file__).resolve().parent

PROJECT_FILE = """# The project file

<!-- Written by docs/generate.py from the settings' own descriptions. -->

A project file tells Saltbush where your maps and weather are, and what to simulate. It is a text file in the TOML
format, with a `[section]` for each subject and a line of `key = value` for each setting. [`saltbush fetch`](fetch.md)
or [`saltbush init`](init.md) writes one for you. This one is complete:

```text
[soil]
map = "soils.gpkg"
table = "horizons.csv"

[land_use]
cover = "wheat"

[weather]
station = "weather.csv"
```

Only those three sections are needed. File names are relative to the project file, and [Inputs](inputs.md) describes
what the files may hold. To try another value without editing the file, add `--set section.key=value` to a command, or
`--set FILE.toml` for all the settings in another file.

This page lists the everyday settings, which are enough for most studies. The rest are in [Advanced
settings](advanced-settings.md). After each key come its unit and its default, if it has them. `NAME` stands for a name
of your own.
"""

ADVANCED = """# Advanced settings

<!-- Written by docs/generate.py from the settings' own descriptions. -->

Most studies need only the everyday settings of [the project file](project-file.md). The settings here are for unusual
files, for values that you have measured yourself, and for other choices of [method](processes.md). They go in the same
file. After each key come its unit and its default, if it has them.
"""

PUBLIC = """# Commands and public names

<!-- Written by docs/generate.py from the code. -->

This page lists every command and Python name. You can build on them, because later releases keep them working and open
whatever an earlier release stored. If one ever has to change, the [changelog](../CHANGELOG.md) gives the step to take.
A correction to the model may still change a result.

- The same promise covers the [everyday](project-file.md) and [advanced](advanced-settings.md) settings, the names
  of the library's land uses, and the columns of [input tables](inputs.md).
- It covers the files of [results](results.md), [comparisons](scenarios.md), [calibrations](uncertainty.md#calibration)
  and [saved states](long-runs.md#going-on-from-a-saved-state). Each kind records its `format_version`.
- It covers the [names in the QGIS plugin](qgis.md#names).

[A test](../tests/test_released.py) checks [the full list](../tests/released/names.txt). Any other Python module or name
may change. So may the wording of messages, the look of reports and maps, and the checkpoints of unfinished runs.

## Commands

PROJECT is a project file, or a folder that holds `project.toml`. Add `--help` to a command to see what its options do,
as in `saltbush run --help`. `saltbush --version` prints the version.

A script can read each command's exit code. It is 0 for success, 2 for bad input, 130 after Ctrl-C, and 1 for any other
fault, such as a full disk.

"""

MAPS_BEGIN = "<!-- From here on, docs/generate.py writes this page from the maps' own descriptions. -->\n"


def setting_line(setting: Setting) -> str:
    """Return one item of a list: a key with its unit, its default, its help and its choices."""
    facts = [setting.unit] if setting.unit else []
    if setting.is_required:
        facts.append("needed")
    elif setting.default not in (None, [], {}):
        default = round(setting.default, 4) if isinstance(setting.default, float) else setting.default
        facts.append(f"default `{json.dumps(default).removesuffix('.0')}`")
    choices = [f"`{json.dumps(choice)}`" for choice in setting.choices]
    offer = f" The choices are {', '.join(choices[:-1])} and {choices[-1]}." if len(choices) > 1 else ""
    offer = f" It may also be {choices[0]}." if len(choices) == 1 else offer
    brackets = f" ({'; '.join(facts)})" if facts else ""
    return f"- `{setting.name}`{brackets}: {setting.help}{offer}\n"


def settings_text(tier: str) -> str:
    """Return the sections that have settings in one tier, with those settings."""
    text = ""
    for section in catalogue():
        if lines := "".join(setting_line(setting) for setting in section.settings if setting.tier == tier):
            heading = f"`[{section.key}]`" if section.key else "Above the first section"
            introduction = f"{section.help}\n\n" if section.key and section.help else ""
            text += f"\n## {heading}\n\n{introduction}{lines}"
    return text


def library_text() -> str:
    """Return the list of the land uses that need no description."""
    names = ", ".join(f"`{name}`" for name in sorted(cover_names({})))
    return (
        f"\n## The library of land uses\n\nWherever a setting takes a [land use](land-uses.md), you can give {names}.\n"
    )


def maps_text(title: str, registry: dict, folder: str = "") -> str:
    """Return a section that lists some maps with their units and definitions."""
    rows = (
        f"- `{folder}{name}.tif`{one.unit and f' ({one.unit})'}: {one.definition}.\n" for name, one in registry.items()
    )
    return f"\n## {title}\n\n{''.join(rows)}"


def command_rows(group, prefix: str) -> str:
    """Return an item for each command in a group, with its arguments and flags."""
    rows = ""
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            rows += command_rows(command, f"{prefix} {name}")
            continue
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        usage = "".join(f" {one.metavar}" if one.required else f" [{one.metavar}]" for one in arguments)
        flags = (" ".join(filter(None, [one.opts[0], one.metavar])) for one in command.params if one not in arguments)
        rows += f"- `{prefix} {name}{usage}`: {command.help} It takes {', '.join(f'`{flag}`' for flag in flags)}.\n"
    return rows


def python_rows(module) -> str:
    """Return an item for each public name of a module."""
    rows = ""
    for name in sorted(module.__all__, key=str.swapcase):
        value = getattr(module, name)
        if inspect.isfunction(value):
            bare = [one.replace(annotation=one.empty) for one in inspect.signature(value).parameters.values()]
            members = f" `{inspect.Signature(bare)}`"
        else:
            names = [*inspect.get_annotations(value), *vars(value)]
            members = "".join(f", `.{member}`" for member in names if not member.startswith("_"))
        rows += f"- `{module.__name__}.{name}`{members}: {inspect.getdoc(value).splitlines()[0]}\n"
    return rows


def public_text() -> str:
    """Return the page of the names that every release keeps."""
    python = "\n## Python\n\n[Python](python.md) has examples.\n\n"
    commands = command_rows(typer.main.get_command(cli.app), "saltbush")
    return PUBLIC + commands + python + python_rows(saltbush) + python_rows(column)


def pages() -> dict[str, str]:
    """Return the text of each generated page, by its file's name."""
    maps = (
        maps_text("Maps", MAPS) + maps_text("Quality", QUALITY, "quality/") + maps_text("Terrain", TERRAIN, "terrain/")
    )
    return {
        **{f"../{name}": text for name, text in generated_files().items()},
        "public.md": public_text(),
        "project-file.md": PROJECT_FILE + settings_text("everyday") + library_text(),
        "advanced-settings.md": ADVANCED + settings_text("advanced"),
        "results.md": (DOCS / "results.md").read_text("utf-8").partition(MAPS_BEGIN)[0] + MAPS_BEGIN + maps,
    }


if __name__ == "__main__":
    for name, text in pages().items():
        (DOCS / name).write_text(text, "utf-8")
