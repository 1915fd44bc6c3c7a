"""Print the path of the ParaView plugin."""

import argparse


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "In ParaView: Tools > Manage Plugins > Load New, and choose that file. Debian 12's ParaView 5.11 loads no "
        "Python plugin until its Python shell has run: import inspect; inspect.getargspec = inspect.getfullargspec"
    )


def execute(options: argparse.Namespace) -> None:
    from fepost.tools.shipped import shipped

    print(shipped("plugins") / "fepost_paraview.py")
