"""Writes the references of keys, maps and public names from the code. A test fails while they are out of date.

python docs/generate.py
"""

import inspect
import json
import typing
from pathlib import Path

import typer
from pydantic import BaseModel

import saltbush
from saltbush import cli, column
from saltbush.column.basis.validation import section_within
from saltbush.column.land_uses.library import cover_names
from saltbush.project.schema import Project
from saltbush.results.variables import MAPS, QUALITY, TERRAIN

DOCS = Path(__file__).resolve().parent
ORDER = ["period", "grid", "terrain", "soil", "land_use", "weather"]

PROJECT_FILE = """# The project file

<!-- Written by docs/generate.py from the settings' own descriptions. -->

A project is a TOML file. Paths are relative to it. `[soil]`, `[land_use]` and `[weather]` are needed, and
everything else has a default. On the command line, `--set section.key=value` replaces any setting, and
`--set FILE.toml` all those in a file.

Each default is in brackets. [Inputs](inputs.md) describes the files, and
[land uses](land-uses.md) gives examples of `[covers]`.
"""

PUBLIC = """# What stays the same

<!-- Written by docs/generate.py from the code. -->

A script or project that uses these works in every later release, and what one release stored opens in every later one.
A correction may still change a result.
[A test](../tests/test_released.py) holds [the list](../tests/released/names.txt).

- The commands and Python names below. Every other module and name is private.
- The keys of the [project file](project-file.md), the library's land uses, and the columns of
  [input tables](inputs.md).
- The files of the [results](results.md), a [comparison](scenarios.md) and a [calibration](uncertainty.md#calibration),
  and [saved states](long-runs.md#going-on-from-a-saved-state). Each has a `format_version`.
- The [plugin's names](qgis.md#names).

The wording of messages and notes, the look of reports and styles, and the checkpoints of unfinished runs may change.

## Commands

Each exits with 0 when it is done, 2 on bad input, 130 on Ctrl-C and 1 on any other fault, such as a full disk.
`--help` explains a command's flags, and `saltbush --version` gives the version. A PROJECT is a project file, or
a folder that holds `project.toml`.

"""

MAPS_BEGIN = "<!-- From here on, docs/generate.py writes this page from the maps' own descriptions. -->\n"


def default_of(field) -> str:
    if field.is_required():
        return " (needed)"
    plain = field.default is None or (isinstance(field.default, list | dict) and not any(field.default))
    default = round(field.default, 4) if isinstance(field.default, float) else field.default
    return "" if plain else f" (`{json.dumps(default).removesuffix('.0')}`)"


def choices_of(annotation) -> list[str]:
    if typing.get_origin(annotation) is typing.Literal:
        return [f"`{json.dumps(choice)}`" for choice in typing.get_args(annotation)]
    return [choice for inner in typing.get_args(annotation) for choice in choices_of(inner)]


def section_text(model: type[BaseModel], name: str) -> str:
    text, inner = f"\n## {f'`[{name}]`' if name else 'Above the first section'}\n\n", ""
    text += f"{inspect.cleandoc(model.__doc__)}\n\n" if name and model.__doc__ else ""
    for key in sorted(model.model_fields, key=lambda key: ORDER.index(key) if key in ORDER else len(ORDER)):
        field = model.model_fields[key]
        if section := section_within(field.annotation):
            named = ".NAME" if typing.get_origin(field.annotation) is dict else ""
            inner += section_text(section, f"{name}.{key}{named}".lstrip("."))
        if field.description:
            choices = f" One of {', '.join(found)}." if (found := choices_of(field.annotation)) else ""
            text += f"- `{key}`{default_of(field)}: {field.description}{choices}\n"
    return text + inner


def maps_text(title: str, registry: dict, folder: str = "") -> str:
    rows = (
        f"- `{folder}{name}.tif`{one.unit and f' ({one.unit})'}: {one.definition}.\n" for name, one in registry.items()
    )
    return f"\n## {title}\n\n{''.join(rows)}"


def command_rows(group, prefix: str) -> str:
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
    python = "\n## Python\n\n[Python](python.md) has examples.\n\n"
    commands = command_rows(typer.main.get_command(cli.app), "saltbush")
    return PUBLIC + commands + python + python_rows(saltbush) + python_rows(column)


def pages() -> dict[str, str]:
    library = f"\nThe library has {', '.join(f'`{name}`' for name in cover_names({}))}.\n"
    maps = (
        maps_text("Maps", MAPS) + maps_text("Quality", QUALITY, "quality/") + maps_text("Terrain", TERRAIN, "terrain/")
    )
    return {
        "public.md": public_text(),
        "project-file.md": PROJECT_FILE + library + section_text(Project, ""),
        "results.md": (DOCS / "results.md").read_text("utf-8").partition(MAPS_BEGIN)[0] + MAPS_BEGIN + maps,
    }


if __name__ == "__main__":
    for name, text in pages().items():
        (DOCS / name).write_text(text, "utf-8")
