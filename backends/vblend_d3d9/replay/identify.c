#include "identify.h"

#include <stdio.h>

#include "device.h"
#include "wire.h"

enum { HEADERS_SIZE = 1024 }; /* enough of a module to hold its PE headers */

/* Calls a function that only Wine's ntdll.dll has. On Windows the text is empty. */
static void write_text_of_wine(const char *function)
{
    const char *(CDECL *get_text)(void) = (void *)GetProcAddress(GetModuleHandleA("ntdll.dll"), function);

    write_text(get_text ? get_text() : "");
}

/* GetVersionEx would give a program without a manifest no more than Windows 8. */
static void write_windows_version(void)
{
    LONG (WINAPI *get_version)(OSVERSIONINFOW *) = (void *)GetProcAddress(GetModuleHandleA("ntdll.dll"), "RtlGetVersion");
    OSVERSIONINFOW version = {sizeof version};
    char text[64];

    if (get_version)
        get_version(&version);
    snprintf(text, sizeof text, "%lu.%lu.%lu", version.dwMajorVersion, version.dwMinorVersion, version.dwBuildNumber);
    write_text(text);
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
    write_text_of_wine("wine_get_version");
    write_text_of_wine("wine_get_build_id");
    write_windows_version();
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
