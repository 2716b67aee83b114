"""The variables and the configuration file that could change what a runtime does, for the report."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

CONFIG_VARIABLE = "DXVK_CONFIG_FILE"
_CONFIG_NAME = "dxvk.conf"
_MOST_CONFIG_BYTES = 1 << 20
# Those of Wine and its forks, of translation layers, of Vulkan and Metal, of drivers, and of the loader.
_OF_RUNTIMES = re.compile(
    r"WINE|PROTON_|CX_|STAGING_|VBLEND_READBACK|DXVK_|D7VK_|VKD3D_|DXMT_|D3D|VK_|MVK_|MTL_"
    r"|MESA_|LIBGL_|GALLIUM_|DRI_PRIME|LP_|LVP_|ZINK_|RADV_|ACO_|AMD_|ANV_|INTEL_|NVK_|__GL|__NV|__VK|__EGL"
    r"|LD_PRELOAD|LD_LIBRARY_PATH|DYLD_"
)
# Reports are sent to others, so they must not hold a secret. The rest have rows of their own.
_LEFT_OUT = re.compile(rf"TOKEN|SECRET|KEY|PASS|^(WINE|WINEPREFIX|{CONFIG_VARIABLE})$")


def config_beside(dll: Path | None) -> Path | None:
    """Return the dxvk.conf beside a DLL, unless DXVK finds another by itself. It reads only one file."""
    if dll is None or os.environ.get(CONFIG_VARIABLE) or Path(_CONFIG_NAME).is_file():
        return None
    beside = dll.with_name(_CONFIG_NAME)
    return beside if beside.is_file() else None


def describe_configuration(dll: Path | None, environment: Mapping[str, str]) -> dict[str, str]:
    """Return rows for the hello. `environment` is the one that the runtime has."""
    names = sorted(name for name in environment if _OF_RUNTIMES.match(name) and not _LEFT_OUT.search(name))
    rows = {"variables": " ".join(f"{name}={environment[name]}" for name in names) or "none"}
    named = os.environ.get(CONFIG_VARIABLE)
    path = config_beside(dll) or Path(named or _CONFIG_NAME)
    if named or path.is_file():
        rows["configuration file"] = f"{path}: {_settings_in(path)}"
    return rows


def _settings_in(path: Path) -> str:
    """Return the lines of a configuration file that are not comments."""
    if re.match(r"(?i)z:\\", str(path)) and os.name != "nt":  # as a program under Wine names it
        path = Path(str(path)[2:].replace("\\", "/"))
    try:
        with path.open("rb") as file:
            text = file.read(_MOST_CONFIG_BYTES).decode("utf-8-sig", errors="replace")
    except OSError as error:
        return f"cannot be read ({error.strerror})"
    lines = (line.strip() for line in text.splitlines())
    return "; ".join(line for line in lines if line and not line.startswith("#")) or "no settings"
