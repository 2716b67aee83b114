#include "window.h"

#include "canvas.h"

HWND create_hidden_window(void)
{
    return CreateWindowA("static", "vblend", WS_POPUP, 0, 0, TARGET_SIDE, TARGET_SIDE, NULL, NULL, NULL, NULL);
}

HWND focus_window(void)
{
    static HWND window;

    if (!IsWindow(window)) /* a window ends with its thread, and under a debugger each worker is a thread */
        window = create_hidden_window();
    return window;
}
