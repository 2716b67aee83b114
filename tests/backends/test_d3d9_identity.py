"""What the hello says is beneath a runtime, for machines that the tests do not run on."""

import pytest

from vblend_d3d9.identity import Identity, OpenGL, VulkanAdapter, describe, dxvk_version, real_adapter

LAVAPIPE = VulkanAdapter(4, "llvmpipe (LLVM 15.0.6)", b"l" * 16, "llvmpipe", "Mesa 22.3.6 (LLVM 15.0.6)")
RADEON = VulkanAdapter(2, "AMD Radeon RX 580 (RADV POLARIS10)", b"r" * 16, "radv", "Mesa 22.3.6")
INTEL = VulkanAdapter(
    1, "Intel(R) UHD Graphics 630", b"i" * 16, "Intel open-source Mesa driver", "Mesa 22.3.6"
)
GEFORCE = OpenGL("NVIDIA Corporation", "GeForce GTX 1060/PCIe/SSE2", "4.6.0 NVIDIA 535.54")
DISGUISED = Identity(
    b"", "10.0", "AMD Radeon RX 6700 XT", "aticfx.dll", bytes(8), bytes(16), False, None, None
)


@pytest.mark.parametrize(
    ("facts", "name", "api", "gpu"),
    [
        ({"vulkan": [LAVAPIPE]}, LAVAPIPE.name, "Vulkan", False),
        ({"vulkan": [RADEON, LAVAPIPE], "device_identifier": LAVAPIPE.uuid}, LAVAPIPE.name, "Vulkan", False),
        ({"vulkan": [LAVAPIPE, RADEON], "device_identifier": RADEON.uuid}, RADEON.name, "Vulkan", True),
        ({"vulkan": [RADEON, LAVAPIPE]}, "an unknown adapter (one of: AMD", "Vulkan", None),
        (
            {"vulkan": [RADEON._replace(uuid=bytes(16)), LAVAPIPE]},
            "an unknown adapter (one of: AMD",
            "Vulkan",
            None,
        ),
        ({"vulkan": [RADEON, INTEL]}, "an unknown adapter (one of: AMD", "Vulkan", True),
        ({"vulkan": []}, "an unknown adapter", "Vulkan", None),
        ({"opengl": GEFORCE}, GEFORCE.renderer, "OpenGL", True),
        ({"opengl": OpenGL("", "", "")}, "an unknown adapter", "OpenGL", None),
        ({"opengl": GEFORCE, "vulkan": [LAVAPIPE], "uses_wined3d": True}, LAVAPIPE.name, "Vulkan", False),
        ({"opengl": GEFORCE, "vulkan": [LAVAPIPE]}, "an unknown adapter (the DLL has loaded both", "", None),
        ({"opengl": GEFORCE, "description": "Google SwiftShader"}, "Google SwiftShader", "", False),
        ({}, "an unknown adapter", "", None),
        ({"wine_version": ""}, "an unknown adapter", "", None),
    ],
)
def test_the_adapter_beneath_a_dll_is_known_or_said_to_be_unknown(facts, name, api, gpu):
    adapter = real_adapter(DISGUISED._replace(**facts), given_dll=True)
    assert adapter.name.startswith(name)
    assert (adapter.api, adapter.gpu) == (api, gpu)


def test_windows_s_own_runtime_is_believed():
    windows = DISGUISED._replace(wine_version="", driver_version=bytes([4, 0, 3, 0, 2, 0, 1, 0]))
    assert real_adapter(windows, given_dll=False) == ("AMD Radeon RX 6700 XT", "1.2.3.4", "", True)
    warp = windows._replace(description="Microsoft Basic Render Driver")
    assert real_adapter(warp, given_dll=False).gpu is False
    for given_dll in (False, True):
        by_its_file = windows._replace(description="Microsoft Hyper-V Video", driver_file="d3d10warp.dll")
        assert real_adapter(by_its_file, given_dll).gpu is False


@pytest.mark.parametrize(
    ("facts", "driver"),
    [
        ({"vulkan": [LAVAPIPE]}, "llvmpipe, Mesa 22.3.6 (LLVM 15.0.6)"),
        ({"opengl": GEFORCE}, "NVIDIA 535.54"),
        ({"opengl": OpenGL("AMD", "Radeon", "4.6 (Compatibility Profile) Mesa 24.1")}, "AMD, Mesa 24.1"),
        ({"opengl": OpenGL("Intel", "UHD 630", "4.6.0 - Build 31.0.101")}, "Intel, Build 31.0.101"),
    ],
)
def test_the_driver_has_its_name_and_version(facts, driver):
    assert real_adapter(DISGUISED._replace(**facts), given_dll=True).driver == driver


def test_dxvk_s_version_is_the_string_beside_its_label():
    assert dxvk_version(b"\0Game: \0DXVK: \x002.6.0\0Build: \x0014.0.0\0") == "2.6.0"
    assert dxvk_version(b"\0Game: \0v3.0.2-19-gc935e6914+\0DXVK: \0 \0") == "3.0.2-19-gc935e6914+"
    assert dxvk_version(b"\0DXVK: \0Build: \x0014.0.0\0") is None
    assert dxvk_version(b"\x002.6.0\0") is None


def test_a_layer_that_is_installed_in_a_prefix_is_not_called_wine_s(vblend, forwarder):
    contents = forwarder().read_bytes()
    vblend.write("drive_c/windows/system32/d3d9.dll", contents + b"\0DXVK: \0v2.6\0")
    identity = DISGUISED._replace(headers=contents[:1024])
    assert describe(identity, None, vblend.folder, 9, 64).name == "DXVK"
    assert describe(identity, None, None, 9, 64).name == "d3d9.dll"  # as on another machine
