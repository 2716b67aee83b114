/* The windows that devices are made for. None is ever shown. */
#pragma once

#include <windows.h>

HWND create_hidden_window(void);
/* An application has one focus window for all its devices. Each device presents to a window of its own. */
HWND focus_window(void);
