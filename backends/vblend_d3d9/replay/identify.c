#include "identify.h"

#include "device.h"
#include "wire.h"

enum { HEADERS_SIZE = 1024 }; /* enough of a module to hold its PE headers */

static const char *wine_version(void)
{
    HMODULE ntdll = GetModuleHandleA("ntdll.dll");
    const char *(CDECL *get_version)(void) = (void *)GetProcAddress(ntdll, "wine_get_version");

    return get_version ? get_version() : "";
}

static HMODULE loaded_vulkan(void)
{
    HMODULE wine_vulkan = GetModuleHandleA("winevulkan.dll");

    return wine_vulkan ? wine_vulkan : GetModuleHandleA("vulkan-1.dll");
}

void identify(HMODULE runtime)
{
    HMODULE vulkan, opengl;

    write_block(runtime, HEADERS_SIZE);
    write_text(wine_version());
    write_adapter_identifier();
    write_word(GetModuleHandleA("wined3d.dll") != NULL);

    vulkan = loaded_vulkan();
    opengl = GetModuleHandleA("opengl32.dll");
    write_word(vulkan != NULL);
    if (vulkan)
        write_vulkan_adapters(vulkan);
    write_word(opengl != NULL);
    if (opengl)
        write_opengl_strings(opengl);
    flush_output();
}
