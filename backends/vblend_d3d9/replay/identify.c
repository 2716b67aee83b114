#include "identify.h"

#include <GL/gl.h>
#include <stdio.h>

#include "context.h"
#include "wire.h"

enum { HEADERS_SIZE = 1024 }; /* enough of a module to hold its PE headers */

static const char *wine_version(void)
{
    const char *(CDECL *get_version)(void) = (void *)GetProcAddress(GetModuleHandleA("ntdll.dll"), "wine_get_version");

    return get_version ? get_version() : "";
}

/* wined3d invents the name of its adapter. This asks OpenGL what is really there. */
static void describe_opengl(char *text, size_t size)
{
    PIXELFORMATDESCRIPTOR format = {
        .nSize = sizeof format,
        .nVersion = 1,
        .dwFlags = PFD_DRAW_TO_WINDOW | PFD_SUPPORT_OPENGL,
    };
    HWND window = create_hidden_window();
    HDC dc = GetDC(window);
    HGLRC context;

    SetPixelFormat(dc, ChoosePixelFormat(dc, &format), &format);
    context = wglCreateContext(dc);
    if (context) {
        if (wglMakeCurrent(dc, context))
            snprintf(text, size, "%s\n%s", glGetString(GL_RENDERER), glGetString(GL_VERSION));
        wglMakeCurrent(NULL, NULL);
        wglDeleteContext(context);
    }
    DestroyWindow(window);
}

void identify(HMODULE runtime, IDirect3D9 *d3d)
{
    D3DADAPTER_IDENTIFIER9 adapter = {0};
    char opengl[512] = "";

    IDirect3D9_GetAdapterIdentifier(d3d, D3DADAPTER_DEFAULT, 0, &adapter);
    if (GetModuleHandleA("wined3d.dll"))
        describe_opengl(opengl, sizeof opengl);
    write_block(runtime, HEADERS_SIZE);
    write_text(wine_version());
    write_text(adapter.Description);
    write_block(&adapter.DriverVersion, sizeof adapter.DriverVersion);
    write_text(opengl);
    flush_output();
}
