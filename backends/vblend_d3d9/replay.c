/* Replays calls on a real IDirect3DDevice9, and reads back what its vertex stage made of each vertex.
 *
 * It knows nothing of blending. Two texture stages generate the camera-space position and normal, and a pixel
 * shader copies them into two float targets. The projection puts every point in the middle of the viewport,
 * and each vertex is drawn alone into a 2x2 viewport of its own.
 *
 * Input and output are 32-bit words; wire.py is the other end. Between a case's calls, nothing here touches
 * the vertex stage, because that could refresh the stale state that a case is looking for.
 */
#define COBJMACROS
#include <d3d9.h>
#include <fcntl.h>
#include <GL/gl.h>
#include <io.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { HELLO, BEGIN, END, SET_TRANSFORM, MULTIPLY_TRANSFORM, SET_RENDER_STATE, SET_FVF, SET_DECLARATION,
       SET_STREAM, SET_SOFTWARE, DRAW, GET_TRANSFORM, GET_RENDER_STATE, GET_DECLARATION, LOCATE };
enum { SIDE = 96, ROW = SIDE / 2, CELLS = ROW * ROW, KINDS = 3, STREAMS = 16, STATES = 256, TRANSFORMS = 512 };

typedef struct {
    IDirect3DDevice9 *device;
    HWND window;
    IDirect3DSurface9 *targets[2], *copy;
    IDirect3DPixelShader9 *shader;
    DWORD kind;
    /* What a case has changed, and what it was on the new device. */
    BOOL state_set[STATES], transform_set[TRANSFORMS], stream_set[STREAMS], switched;
    DWORD states[STATES];
    D3DMATRIX transforms[TRANSFORMS];
} Rig;

static const DWORD processing[KINDS] = {D3DCREATE_HARDWARE_VERTEXPROCESSING, D3DCREATE_SOFTWARE_VERTEXPROCESSING,
                                        D3DCREATE_MIXED_VERTEXPROCESSING};
static const D3DMATRIX to_middle = {{{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.5f, 1}}};
static const DWORD copy_shader[] = {
    0xffff0200,                                       /* ps_2_0 */
    0x05000051, 0xa00f0000, 0, 0, 0, 0x3f800000,      /* def c0, 0, 0, 0, 1 */
    0x0200001f, 0x80000000, 0xb0070000,               /* dcl t0.xyz */
    0x0200001f, 0x80000000, 0xb0070001,               /* dcl t1.xyz */
    0x02000001, 0x80080000, 0xa0ff0000,               /* mov r0.w, c0.w: marks a pixel as drawn */
    0x02000001, 0x80070000, 0xb0e40000,               /* mov r0.xyz, t0 */
    0x02000001, 0x800f0800, 0x80e40000,               /* mov oC0, r0 */
    0x02000001, 0x80070000, 0xb0e40001,               /* mov r0.xyz, t1 */
    0x02000001, 0x800f0801, 0x80e40000,               /* mov oC1, r0 */
    0x0000ffff};

static HMODULE library;
static IDirect3D9 *d3d;
static Rig shared[KINDS], single, *rig;
static FILE *replies;

/* A case's reply is held until its end: the first error, the answers to queries, and six floats a vertex. */
typedef struct { char *data; size_t size, room; } Bytes;
static Bytes answers, vertices;
static char error[256];
static DWORD pending; /* vertices drawn and not yet read back */

static void *grow(Bytes *bytes, size_t size) {
    if (bytes->size + size > bytes->room && !(bytes->data = realloc(bytes->data, bytes->room = 2 * (bytes->size + size))))
        abort();
    bytes->size += size;
    return bytes->data + bytes->size - size;
}

static void answer(const void *data, size_t size) { memcpy(grow(&answers, size), data, size); }

static void take(void *into, size_t size) {
    if (size && fread(into, size, 1, stdin) != 1) TerminateProcess(GetCurrentProcess(), 0);
}

static DWORD take_word(void) {
    DWORD word;
    take(&word, sizeof word);
    return word;
}

static void give(const void *data, DWORD size) {
    fwrite(&size, sizeof size, 1, replies);
    fwrite(data, 1, size, replies);
}

static void give_text(const char *text) { give(text, strlen(text)); }

static BOOL succeeded(const char *call, HRESULT result) {
    if (FAILED(result) && !*error) snprintf(error, sizeof error, "%s failed with HRESULT 0x%08lX", call, result);
    return SUCCEEDED(result);
}

/* After a case's first error, the rest of its calls are read and skipped. */
#define TRY(object, method, ...) (!*error && succeeded(#method, (object)->lpVtbl->method(object, ##__VA_ARGS__)))
#define DEVICE(...) TRY(rig->device, __VA_ARGS__)
#define RELEASE(object) ((object) ? (void)(object)->lpVtbl->Release(object) : (void)0)

static void close_rig(void) {
    RELEASE(rig->shader);
    RELEASE(rig->copy);
    RELEASE(rig->targets[0]);
    RELEASE(rig->targets[1]);
    RELEASE(rig->device);
    if (rig->window) DestroyWindow(rig->window);
    memset(rig, 0, sizeof *rig);
}

static void open_rig(DWORD kind) {
    static const DWORD generated[] = {D3DTSS_TCI_CAMERASPACEPOSITION, D3DTSS_TCI_CAMERASPACENORMAL};
    D3DPRESENT_PARAMETERS present = {.BackBufferWidth = SIDE, .BackBufferHeight = SIDE, .Windowed = TRUE,
                                     .SwapEffect = D3DSWAPEFFECT_DISCARD};
    rig->kind = kind;
    rig->window = CreateWindowA("static", "vblend", WS_POPUP, 0, 0, SIDE, SIDE, NULL, NULL, NULL, NULL);
    if (!TRY(d3d, CreateDevice, D3DADAPTER_DEFAULT, D3DDEVTYPE_HAL, rig->window, processing[kind], &present, &rig->device))
        return;
    for (DWORD i = 0; i < 2; i++) {
        DEVICE(CreateRenderTarget, SIDE, SIDE, D3DFMT_A32B32G32R32F, D3DMULTISAMPLE_NONE, 0, FALSE, &rig->targets[i], NULL);
        DEVICE(SetRenderTarget, i, rig->targets[i]);
        DEVICE(SetTextureStageState, i, D3DTSS_TEXCOORDINDEX, generated[i] | i);
        DEVICE(SetTextureStageState, i, D3DTSS_TEXTURETRANSFORMFLAGS, D3DTTFF_COUNT3);
    }
    DEVICE(CreateOffscreenPlainSurface, SIDE, SIDE, D3DFMT_A32B32G32R32F, D3DPOOL_SYSTEMMEM, &rig->copy, NULL);
    DEVICE(CreatePixelShader, copy_shader, &rig->shader);
    DEVICE(SetPixelShader, rig->shader);
    DEVICE(SetRenderState, D3DRS_ZENABLE, D3DZB_FALSE);
    DEVICE(SetRenderState, D3DRS_POINTSIZE_MAX, 0x3f800000); /* 1, whatever PSIZE a vertex carries */
    DEVICE(SetTransform, D3DTS_PROJECTION, &to_middle);
}

static void reset_rig(void) {
    for (DWORD i = 0; i < STATES; i++)
        if (rig->state_set[i]) rig->state_set[i] = !DEVICE(SetRenderState, i, rig->states[i]);
    for (DWORD i = 0; i < TRANSFORMS; i++)
        if (rig->transform_set[i]) rig->transform_set[i] = !DEVICE(SetTransform, i, &rig->transforms[i]);
    for (DWORD i = 0; i < STREAMS; i++)
        if (rig->stream_set[i]) rig->stream_set[i] = !DEVICE(SetStreamSource, i, NULL, 0, 0);
    if (rig->switched) rig->switched = !DEVICE(SetSoftwareVertexProcessing, FALSE);
}

static void begin_drawing(void) {
    D3DVIEWPORT9 whole = {0, 0, SIDE, SIDE, 0, 1};
    DEVICE(SetViewport, &whole);
    DEVICE(Clear, 0, NULL, D3DCLEAR_TARGET, 0, 1, 0);
    DEVICE(BeginScene);
}

static BOOL lock_target(int target, D3DLOCKED_RECT *locked) {
    return DEVICE(GetRenderTargetData, rig->targets[target], rig->copy) && TRY(rig->copy, LockRect, locked, NULL, D3DLOCK_READONLY);
}

static const float *pixel(const D3DLOCKED_RECT *locked, DWORD x, DWORD y) {
    return (const float *)((const char *)locked->pBits + y * locked->Pitch) + 4 * x;
}

/* A vertex that was never drawn stays NaN. */
static void read_back(void) {
    D3DLOCKED_RECT locked;
    if (!pending) return;
    float *out = memset(grow(&vertices, 24 * pending), 0xff, 24 * pending);
    DEVICE(EndScene);
    for (int target = 0; target < 2 && lock_target(target, &locked); target++) {
        for (DWORD cell = 0; cell < pending; cell++)
            for (DWORD corner = 0; corner < 4; corner++) {
                const float *found = pixel(&locked, 2 * (cell % ROW) + corner % 2, 2 * (cell / ROW) + corner / 2);
                if (found[3] == 1) memcpy(out + 6 * cell + 3 * target, found, 12);
            }
        TRY(rig->copy, UnlockRect);
    }
    pending = 0;
}

static void draw(DWORD start, DWORD count) {
    for (DWORD i = 0; i < count && !*error; i++) {
        D3DVIEWPORT9 cell = {2 * (pending % ROW), 2 * (pending / ROW), 2, 2, 0, 1};
        if (!pending) begin_drawing();
        DEVICE(SetViewport, &cell);
        DEVICE(DrawPrimitive, D3DPT_POINTLIST, start + i, 1);
        if (++pending == CELLS) read_back();
    }
}

/* The pixel that one vertex lands on through an ordinary projection, or -1, -1. */
static void locate(DWORD vertex, const D3DMATRIX *projection) {
    D3DLOCKED_RECT locked;
    int found[2] = {-1, -1};
    DEVICE(SetTransform, D3DTS_PROJECTION, projection);
    begin_drawing();
    DEVICE(DrawPrimitive, D3DPT_POINTLIST, vertex, 1);
    DEVICE(EndScene);
    DEVICE(SetTransform, D3DTS_PROJECTION, &to_middle);
    if (lock_target(0, &locked)) {
        for (DWORD at = 0; at < SIDE * SIDE; at++)
            if (pixel(&locked, at % SIDE, at / SIDE)[3] == 1) found[0] = at % SIDE, found[1] = at / SIDE;
        TRY(rig->copy, UnlockRect);
    }
    answer(found, sizeof found);
}

static void change_transform(BOOL multiply) {
    D3DMATRIX matrix;
    DWORD state = take_word();
    take(&matrix, sizeof matrix);
    if (rig != &single && state < TRANSFORMS && !rig->transform_set[state])
        rig->transform_set[state] = DEVICE(GetTransform, state, &rig->transforms[state]);
    if (multiply) DEVICE(MultiplyTransform, state, &matrix);
    else DEVICE(SetTransform, state, &matrix);
}

static void set_render_state(void) {
    DWORD state = take_word(), value = take_word();
    if (rig != &single && state < STATES && !rig->state_set[state])
        rig->state_set[state] = DEVICE(GetRenderState, state, &rig->states[state]);
    DEVICE(SetRenderState, state, value);
}

static void set_declaration(void) {
    IDirect3DVertexDeclaration9 *declaration = NULL;
    Bytes elements = {0};
    DWORD size = take_word();
    take(grow(&elements, size), size);
    if (DEVICE(CreateVertexDeclaration, (D3DVERTEXELEMENT9 *)elements.data, &declaration)) DEVICE(SetVertexDeclaration, declaration);
    RELEASE(declaration);
    free(elements.data);
}

static void set_stream(void) {
    IDirect3DVertexBuffer9 *buffer = NULL;
    Bytes data = {0};
    void *mapped;
    DWORD stream = take_word(), offset = take_word(), stride = take_word(), size = take_word();
    /* System memory is the one pool that both kinds of processing may read. */
    D3DPOOL pool = rig->kind ? D3DPOOL_SYSTEMMEM : D3DPOOL_DEFAULT;
    take(grow(&data, size), size);
    if (DEVICE(CreateVertexBuffer, size, D3DUSAGE_WRITEONLY, 0, pool, &buffer, NULL) && TRY(buffer, Lock, 0, 0, &mapped, 0)) {
        memcpy(mapped, data.data, size);
        TRY(buffer, Unlock);
        if (DEVICE(SetStreamSource, stream, buffer, offset, stride) && stream < STREAMS) rig->stream_set[stream] = TRUE;
    }
    RELEASE(buffer);
    free(data.data);
}

static void get_declaration(void) {
    IDirect3DVertexDeclaration9 *declaration = NULL;
    D3DVERTEXELEMENT9 elements[MAXD3DDECLLENGTH + 1];
    UINT count = 0;
    if (DEVICE(GetVertexDeclaration, &declaration) && declaration && TRY(declaration, GetDeclaration, elements, &count) && count)
        count--; /* the end marker */
    answer(&count, sizeof count);
    answer(elements, count * sizeof *elements);
    RELEASE(declaration);
}

static void begin(void) {
    DWORD kind = take_word(), fresh = take_word();
    if (rig == &single) close_rig();
    rig = fresh ? &single : &shared[kind];
    if (rig->device) reset_rig();
    else open_rig(kind);
}

/* The case stays set up, so that LOCATE may follow. */
static void end(void) {
    read_back();
    give_text(error);
    give(answers.data, answers.size);
    give(vertices.data, vertices.size);
    if (*error) close_rig();
    answers.size = vertices.size = *error = 0;
}

/* wined3d invents the name of its adapter. This asks OpenGL what is really there. */
static void give_renderer(void) {
    PIXELFORMATDESCRIPTOR format = {.nSize = sizeof format, .nVersion = 1, .dwFlags = PFD_DRAW_TO_WINDOW | PFD_SUPPORT_OPENGL};
    char text[512] = "";
    if (GetModuleHandleA("wined3d.dll")) {
        HWND window = CreateWindowA("static", "vblend", WS_POPUP, 0, 0, 1, 1, NULL, NULL, NULL, NULL);
        HDC dc = GetDC(window);
        HGLRC context = SetPixelFormat(dc, ChoosePixelFormat(dc, &format), &format) ? wglCreateContext(dc) : NULL;
        if (context && wglMakeCurrent(dc, context))
            snprintf(text, sizeof text, "%s\n%s", glGetString(GL_RENDERER), glGetString(GL_VERSION));
        wglMakeCurrent(NULL, NULL);
        if (context) wglDeleteContext(context);
        DestroyWindow(window);
    }
    give_text(text);
}

static void hello(void) {
    const char *(CDECL *wine)(void) = (void *)GetProcAddress(GetModuleHandleA("ntdll.dll"), "wine_get_version");
    D3DADAPTER_IDENTIFIER9 adapter = {0};
    IDirect3D9_GetAdapterIdentifier(d3d, D3DADAPTER_DEFAULT, 0, &adapter);
    give(library, 1024); /* its headers, which say which file it is */
    give_text(wine ? wine() : "");
    give_text(adapter.Description);
    give(&adapter.DriverVersion, sizeof adapter.DriverVersion);
    give_renderer();
    for (DWORD kind = 0; kind < KINDS; kind++) {
        D3DCAPS9 caps = {0};
        rig = &shared[kind];
        open_rig(kind);
        DEVICE(GetDeviceCaps, &caps); /* the device's, which may differ from the adapter's */
        DWORD words[] = {caps.MaxVertexBlendMatrices, caps.MaxVertexBlendMatrixIndex, caps.VertexProcessingCaps & D3DVTXPCAPS_TWEENING};
        answer(words, sizeof words);
        end();
    }
}

static void obey(DWORD command) {
    D3DMATRIX matrix = {0};
    DWORD word, value = 0;
    switch (command) {
    case HELLO: hello(); fflush(replies); break;
    case BEGIN: begin(); break;
    case END: end(); fflush(replies); break;
    case SET_TRANSFORM: change_transform(FALSE); break;
    case MULTIPLY_TRANSFORM: change_transform(TRUE); break;
    case SET_RENDER_STATE: set_render_state(); break;
    case SET_FVF: word = take_word(); DEVICE(SetFVF, word); break;
    case SET_DECLARATION: set_declaration(); break;
    case SET_STREAM: set_stream(); break;
    case SET_SOFTWARE: word = take_word(); rig->switched = DEVICE(SetSoftwareVertexProcessing, word) && rig->kind == 2; break;
    case DRAW: word = take_word(); draw(word, take_word()); break;
    case GET_TRANSFORM: word = take_word(); DEVICE(GetTransform, word, &matrix); answer(&matrix, sizeof matrix); break;
    case GET_RENDER_STATE: word = take_word(); DEVICE(GetRenderState, word, &value); answer(&value, sizeof value); break;
    case GET_DECLARATION: get_declaration(); break;
    case LOCATE: word = take_word(); take(&matrix, sizeof matrix); locate(word, &matrix); break;
    default: abort();
    }
}

/* A crash must end the process at once, and not wait in a debugger or a dialog. */
static LONG WINAPI crashed(EXCEPTION_POINTERS *exception) {
    EXCEPTION_RECORD *record = exception->ExceptionRecord;
    fprintf(stderr, "unhandled exception 0x%08lX at %p\n", record->ExceptionCode, record->ExceptionAddress);
    fflush(stderr);
    return TerminateProcess(GetCurrentProcess(), 3);
}

int wmain(int count, wchar_t **arguments) {
    SetErrorMode(SEM_FAILCRITICALERRORS | SEM_NOGPFAULTERRORBOX);
    SetUnhandledExceptionFilter(crashed);
    /* A DLL may print, so replies move to a copy of standard output, and it gets the log. */
    replies = _fdopen(_dup(1), "wb");
    _dup2(2, 1);
    SetStdHandle(STD_OUTPUT_HANDLE, GetStdHandle(STD_ERROR_HANDLE));
    _setmode(_fileno(replies), _O_BINARY);
    _setmode(_fileno(stdin), _O_BINARY);

    library = count > 1 ? LoadLibraryExW(arguments[1], NULL, LOAD_WITH_ALTERED_SEARCH_PATH)
                        : LoadLibraryExW(L"d3d9.dll", NULL, LOAD_LIBRARY_SEARCH_SYSTEM32);
    IDirect3D9 *(WINAPI *create)(UINT) = library ? (void *)GetProcAddress(library, "Direct3DCreate9") : NULL;
    if (!library) snprintf(error, sizeof error, "LoadLibrary failed with error %lu; is a DLL that it needs missing?", GetLastError());
    else if (!create) snprintf(error, sizeof error, "the DLL does not export Direct3DCreate9");
    else if (!(d3d = create(D3D_SDK_VERSION))) snprintf(error, sizeof error, "Direct3DCreate9 failed");
    give_text(error);
    fflush(replies);
    while (d3d) obey(take_word());
    return 1;
}
