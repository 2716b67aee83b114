/* Asks Vulkan which adapters it has. */
#include "identify.h"

#include <stdint.h>

#include "wire.h"

/* MinGW has no Vulkan headers. These are the few parts of Vulkan 1.2 that are needed, by their own names. */

#define VK_API_VERSION_1_2 (1 << 22 | 2 << 12)

enum { VK_SUCCESS = 0, VK_UUID_SIZE = 16, VK_NAME_SIZE = 256 };

enum {
    VK_STRUCTURE_TYPE_APPLICATION_INFO = 0,
    VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO = 1,
    VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2 = 1000059001,
    VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ID_PROPERTIES = 1000071004,
    VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRIVER_PROPERTIES = 1000196000,
};

typedef void *VkInstance;
typedef void *VkPhysicalDevice;

typedef struct {
    uint32_t sType;
    const void *pNext;
    const char *pApplicationName;
    uint32_t applicationVersion;
    const char *pEngineName;
    uint32_t engineVersion;
    uint32_t apiVersion;
} VkApplicationInfo;

typedef struct {
    uint32_t sType;
    const void *pNext;
    uint32_t flags;
    const VkApplicationInfo *pApplicationInfo;
    uint32_t enabledLayerCount;
    const char *const *ppEnabledLayerNames;
    uint32_t enabledExtensionCount;
    const char *const *ppEnabledExtensionNames;
} VkInstanceCreateInfo;

typedef struct {
    uint32_t sType;
    void *pNext;
    uint32_t apiVersion;
    uint32_t driverVersion;
    uint32_t vendorID;
    uint32_t deviceID;
    uint32_t deviceType;
    char deviceName[VK_NAME_SIZE];
    uint64_t rest[128]; /* more than enough for the limits and the other fields */
} VkPhysicalDeviceProperties2;

typedef struct {
    uint32_t sType;
    void *pNext;
    uint8_t deviceUUID[VK_UUID_SIZE];
    uint8_t driverUUID[VK_UUID_SIZE];
    uint8_t deviceLUID[8];
    uint32_t deviceNodeMask;
    uint32_t deviceLUIDValid;
} VkPhysicalDeviceIDProperties;

typedef struct {
    uint32_t sType;
    void *pNext;
    uint32_t driverID;
    char driverName[VK_NAME_SIZE];
    char driverInfo[VK_NAME_SIZE];
    uint8_t conformanceVersion[4];
} VkPhysicalDeviceDriverProperties;

typedef void *(WINAPI *PFN_vkGetInstanceProcAddr)(VkInstance, const char *);
typedef int32_t (WINAPI *PFN_vkCreateInstance)(const VkInstanceCreateInfo *, const void *, VkInstance *);
typedef void (WINAPI *PFN_vkDestroyInstance)(VkInstance, const void *);
typedef int32_t (WINAPI *PFN_vkEnumeratePhysicalDevices)(VkInstance, uint32_t *, VkPhysicalDevice *);
typedef void (WINAPI *PFN_vkGetPhysicalDeviceProperties2)(VkPhysicalDevice, VkPhysicalDeviceProperties2 *);

enum { MAX_ADAPTERS = 64 };

static VkInstance create_instance(PFN_vkGetInstanceProcAddr get_function)
{
    PFN_vkCreateInstance create = get_function(NULL, "vkCreateInstance");
    VkApplicationInfo application = {.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_2};
    VkInstanceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &application};
    VkInstance instance = NULL;
    int32_t result;

    if (!create)
        return NULL;
    result = create(&info, NULL, &instance);
    return result == VK_SUCCESS ? instance : NULL;
}

static void write_adapter(VkPhysicalDevice adapter, PFN_vkGetPhysicalDeviceProperties2 get_properties)
{
    VkPhysicalDeviceDriverProperties driver = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRIVER_PROPERTIES};
    VkPhysicalDeviceIDProperties ids = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ID_PROPERTIES, .pNext = &driver};
    VkPhysicalDeviceProperties2 properties = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, .pNext = &ids};

    get_properties(adapter, &properties);
    write_word(properties.deviceType);
    write_text(properties.deviceName);
    write_block(ids.deviceUUID, sizeof ids.deviceUUID);
    write_text(driver.driverName);
    write_text(driver.driverInfo);
}

static void write_adapters(VkInstance instance, PFN_vkGetInstanceProcAddr get_function)
{
    PFN_vkEnumeratePhysicalDevices enumerate = get_function(instance, "vkEnumeratePhysicalDevices");
    PFN_vkGetPhysicalDeviceProperties2 get_properties = get_function(instance, "vkGetPhysicalDeviceProperties2");
    VkPhysicalDevice adapters[MAX_ADAPTERS];
    uint32_t count = MAX_ADAPTERS;
    int32_t result = enumerate(instance, &count, adapters);

    if (result != VK_SUCCESS || !get_properties)
        count = 0;
    write_word(count);
    for (uint32_t i = 0; i < count; i++)
        write_adapter(adapters[i], get_properties);
}

void write_vulkan_adapters(HMODULE loader)
{
    PFN_vkGetInstanceProcAddr get_function = (void *)GetProcAddress(loader, "vkGetInstanceProcAddr");
    VkInstance instance = get_function ? create_instance(get_function) : NULL;
    PFN_vkDestroyInstance destroy;

    if (!instance) {
        write_word(0);
        return;
    }
    write_adapters(instance, get_function);
    destroy = get_function(instance, "vkDestroyInstance");
    destroy(instance, NULL);
}
