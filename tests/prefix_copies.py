"""Copies of one of our Wine prefixes, which are far quicker to make than new ones."""

import shutil
from contextlib import closing
from pathlib import Path

from vblend_d3d9 import wine


def copy_prefix(target, without=None):
    """`without` is the name of a folder that is left empty."""
    with closing(wine.Wine(64, None)) as host:
        shutil.copytree(
            host.prefix,
            target,
            symlinks=True,
            copy_function=_link_or_copy,
            ignore=lambda folder, names: names if Path(folder).name == without else [],
        )


def _link_or_copy(source, target):
    """Programs are nearly all of a prefix's size, and Wine does not write to them."""
    if source.endswith((".dll", ".exe")):
        Path(target).symlink_to(source)
    else:
        shutil.copy2(source, target)
