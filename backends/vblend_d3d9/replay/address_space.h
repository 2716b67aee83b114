/* How much of its address space the process has used. process.py starts a new one before it runs out. */
#pragma once

#include <windows.h>

/* Two measures of it, in megabytes. Both are 0 in a 64-bit process, which has room enough. */
typedef struct {
    DWORD mapped, allocated;
} AddressSpace;

AddressSpace address_space_in_use(void);
/* In megabytes: 4,096 for a 32-bit process on a 64-bit system, and 2,048 on most 32-bit ones. */
DWORD address_space_size(void);
