/* Which runtime was loaded, and what it runs on. identity.py reads the answer. */
#pragma once

#include <windows.h>

/* Call this once a device has been made: by then the runtime has loaded the libraries that it draws with. */
void identify(HMODULE runtime);

/* Writes the number of adapters, which is 0 if they cannot be listed. Then for each it writes its
 * VkPhysicalDeviceType as a word, and four blocks: its name, its UUID, and its driver's name and version.
 */
void write_vulkan_adapters(HMODULE loader);
/* Writes three blocks: the vendor, the renderer and the version, which are empty if no context can be made. */
void write_opengl_strings(HMODULE opengl);
