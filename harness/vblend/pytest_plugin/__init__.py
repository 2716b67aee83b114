"""The pytest plugin's options. Without `--vblend` it imports nothing more and does nothing."""

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("vblend", "Direct3D 9 geometry blending conformance").addoption
    add(
        "--vblend",
        action="append",
        metavar="BACKEND",
        help="add the suite's cases for this backend; repeatable",
    )
    add(
        "--vblend-file",
        action="append",
        metavar="FILE",
        help="a scene, model, vector or spec file instead of the suite",
    )
    add(
        "--vblend-out",
        default="reports/latest",
        metavar="DIR",
        help="where results and reports go (reports/latest)",
    )
    add("--vblend-overwrite", action="store_true", help="replace files that vblend did not write")
    add("--vblend-expect", metavar="FILE", help="a baseline of known failures")
    add("--vblend-strict", action="store_true", help="demand preferred readings, and what Windows does")
    add("--vblend-shard", default="1/1", metavar="I/N", help="run one part of N")
    add("--vblend-require-gpu", action="store_true", help="refuse a backend that runs on a CPU adapter")
    add("--vblend-timeout", type=float, default=30.0, metavar="SECONDS", help="the time limit of a case (30)")
    add("--vblend-wine", metavar="PATH", help="the Wine to use: its program, or its folder ($WINE, or wine)")
    add(
        "--vblend-prefix",
        metavar="DIR",
        help="a Wine prefix of yours; never made again, cleared or shut down",
    )


def pytest_configure(config: pytest.Config) -> None:
    if config.getoption("vblend") and not config.getoption("help"):
        from vblend.pytest_plugin.items import register

        register(config)
