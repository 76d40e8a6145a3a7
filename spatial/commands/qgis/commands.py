"""`saltbush qgis`. Each command imports what it needs, so that help is shown at once."""

import sys
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(help="Add Saltbush to QGIS's Processing Toolbox.", no_args_is_help=True, rich_markup_mode=None)


@app.command()
def install(
    profile: Annotated[
        str | None, typer.Option(metavar="NAME", help="A QGIS user profile's name or folder, if not the usual one.")
    ] = None,
) -> None:
    """Put the plugin in your QGIS profile, and switch it on. Close QGIS first."""
    from saltbush.commands.qgis.installation import enable_plugin, find_profiles, write_plugin

    for folder in find_profiles(profile):
        print(f"Installed the plugin in {write_plugin(folder / 'python' / 'plugins', sys.executable)}")
        enable_plugin(folder)
    print(f"It calls {sys.executable}")
    print("Start QGIS from your desktop's menu, not from this terminal. Saltbush is under Processing > Toolbox.")


@app.command("zip")
def archive(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The archive to write.")] = Path("saltbush-qgis.zip"),
) -> None:
    """Make the archive that QGIS's Install from ZIP takes."""
    from saltbush.commands.qgis.installation import write_archive

    write_archive(out)
    print(
        f"Wrote {out}. In QGIS, choose Plugins > Manage and Install Plugins > Install from ZIP.\n"
        "That is all that another computer needs. On first use, the plugin offers to fetch its libraries."
    )
