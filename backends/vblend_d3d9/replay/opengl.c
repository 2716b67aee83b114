/* Asks OpenGL what it runs on. */
#include "identify.h"

#include <GL/gl.h>

#include "window.h"
#include "wire.h"

static const GLenum strings[] = {GL_VENDOR, GL_RENDERER, GL_VERSION};

static void set_any_pixel_format(HDC dc)
{
    PIXELFORMATDESCRIPTOR format = {
        .nSize = sizeof format,
        .nVersion = 1,
        .dwFlags = PFD_DRAW_TO_WINDOW | PFD_SUPPORT_OPENGL,
    };
    int index = ChoosePixelFormat(dc, &format);

    SetPixelFormat(dc, index, &format);
}

/* The program does not link against opengl32.dll, so that the DLL is loaded only if the runtime uses it. */
void write_opengl_strings(HMODULE opengl)
{
    HGLRC (WINAPI *create_context)(HDC) = (void *)GetProcAddress(opengl, "wglCreateContext");
    BOOL (WINAPI *delete_context)(HGLRC) = (void *)GetProcAddress(opengl, "wglDeleteContext");
    BOOL (WINAPI *make_current)(HDC, HGLRC) = (void *)GetProcAddress(opengl, "wglMakeCurrent");
    HDC (WINAPI *get_current_dc)(void) = (void *)GetProcAddress(opengl, "wglGetCurrentDC");
    HGLRC (WINAPI *get_current_context)(void) = (void *)GetProcAddress(opengl, "wglGetCurrentContext");
    const char *(WINAPI *get_string)(GLenum) = (void *)GetProcAddress(opengl, "glGetString");
    HDC runtime_dc = get_current_dc();
    HGLRC runtime_context = get_current_context();
    HWND window = create_hidden_window();
    HDC dc = GetDC(window);
    HGLRC context;
    BOOL usable = FALSE;

    set_any_pixel_format(dc);
    context = create_context(dc);
    if (context)
        usable = make_current(dc, context);
    for (size_t i = 0; i < ARRAYSIZE(strings); i++) {
        const char *text = usable ? get_string(strings[i]) : NULL;

        write_text(text ? text : "");
    }

    /* The runtime may count on its own context staying current on this thread. */
    make_current(runtime_dc, runtime_context);
    if (context)
        delete_context(context);
    ReleaseDC(window, dc);
    DestroyWindow(window);
}
