/* Which runtime was loaded, and what it runs on. identity.py reads the answer. */
#pragma once

#include <d3d9.h>

void identify(HMODULE runtime, IDirect3D9 *d3d);
