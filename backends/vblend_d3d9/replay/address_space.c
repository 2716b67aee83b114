#include "address_space.h"

enum { PROCESS_VM_COUNTERS = 3 }; /* of PROCESSINFOCLASS */

/* VM_COUNTERS, which not every compiler's headers have. */
typedef struct {
    SIZE_T peak_virtual_size, virtual_size;
    ULONG page_faults;
    SIZE_T other_sizes[8];
} Counters;

/* Under Wine, only this counts what the Vulkan or OpenGL driver has mapped. */
static DWORD megabytes_mapped(void)
{
    LONG (WINAPI *query)(HANDLE, int, void *, ULONG, ULONG *) =
        (void *)GetProcAddress(GetModuleHandleA("ntdll.dll"), "NtQueryInformationProcess");
    Counters counters = {0};

    if (query)
        query(GetCurrentProcess(), PROCESS_VM_COUNTERS, &counters, sizeof counters, NULL);
    return counters.virtual_size >> 20;
}

/* Wine maps room for a program's own allocations in advance, so only this sees them grow. */
static DWORD megabytes_allocated(void)
{
    MEMORY_BASIC_INFORMATION region;
    SIZE_T total = 0;

    for (char *address = NULL; VirtualQuery(address, &region, sizeof region); address += region.RegionSize) {
        if (region.State != MEM_FREE && region.AllocationProtect != PAGE_NOACCESS)
            total += region.RegionSize;
    }
    return total >> 20;
}

AddressSpace address_space_in_use(void)
{
    return sizeof(void *) == 4 ? (AddressSpace){megabytes_mapped(), megabytes_allocated()} : (AddressSpace){0};
}

DWORD address_space_size(void)
{
    SYSTEM_INFO system;

    GetSystemInfo(&system);
    return ((ULONG_PTR)system.lpMaximumApplicationAddress >> 20) + 1;
}
