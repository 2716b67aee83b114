/* Asks Vulkan which adapters it has. */
#pragma once

#include <windows.h>

/* Writes the number of adapters, which is 0 if they cannot be listed. Then for each it writes its
 * VkPhysicalDeviceType as a word, and four blocks: its name, its UUID, and its driver's name and version.
 */
void write_vulkan_adapters(HMODULE loader);
