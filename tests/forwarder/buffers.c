/* Faults in vertex and index buffers.
 *
 *   index32-as-16          Every index buffer has 16-bit indices.
 *   vertex-write-lost, index-write-lost
 *                          Only the first write into a buffer is seen.
 *   no-overwrite-at-start  A write under D3DLOCK_NOOVERWRITE goes to the start of the vertex buffer.
 *   strict-writes          A write into a vertex buffer fails if the case has waited for a draw, or if it has a flag
 *                          and the buffer is not dynamic.
 */
#include "forwarder.h"

static IDirect3DVertexBuffer9Vtbl real_vertex_buffer;
static IDirect3DIndexBuffer9Vtbl real_index_buffer;
static void *unwritten_buffer; /* the newest, until it is first locked */
static char nowhere[1 << 16];

static BOOL is_lost_write(void *buffer, const char *fault, UINT size)
{
    BOOL first = buffer == unwritten_buffer;

    unwritten_buffer = NULL;
    return fault_is(fault) && !first && size <= sizeof nowhere;
}

static HRESULT WINAPI lock_vertices(IDirect3DVertexBuffer9 *buffer, UINT offset, UINT size, void **data, DWORD flags)
{
    D3DVERTEXBUFFER_DESC description;
    HRESULT result;

    real_vertex_buffer.GetDesc(buffer, &description);
    if (fault_is("strict-writes") && (has_waited() || (flags && !(description.Usage & D3DUSAGE_DYNAMIC))))
        return D3DERR_INVALIDCALL;
    if (fault_is("no-overwrite-at-start") && (flags & D3DLOCK_NOOVERWRITE))
        offset = 0;
    result = real_vertex_buffer.Lock(buffer, offset, size, data, flags);
    if (is_lost_write(buffer, "vertex-write-lost", size))
        *data = nowhere;
    return result;
}

static HRESULT WINAPI lock_indices(IDirect3DIndexBuffer9 *buffer, UINT offset, UINT size, void **data, DWORD flags)
{
    HRESULT result = real_index_buffer.Lock(buffer, offset, size, data, flags);

    if (is_lost_write(buffer, "index-write-lost", size))
        *data = nowhere;
    return result;
}

/* Wine knows its own buffers by the address of their table of methods, so that table is changed in place. */
static void replace_method(const void *entry, void *function)
{
    DWORD protection;

    VirtualProtect((void *)entry, sizeof function, PAGE_READWRITE, &protection);
    *(void **)entry = function;
    VirtualProtect((void *)entry, sizeof function, protection, &protection);
}

static HRESULT WINAPI create_vertex_buffer(IDirect3DDevice9 *device, UINT size, DWORD usage, DWORD fvf, D3DPOOL pool,
                                           IDirect3DVertexBuffer9 **buffer, HANDLE *shared)
{
    HRESULT result = real_device.CreateVertexBuffer(device, size, usage, fvf, pool, buffer, shared);

    if (SUCCEEDED(result) && !real_vertex_buffer.Lock) {
        real_vertex_buffer = *(*buffer)->lpVtbl;
        replace_method(&(*buffer)->lpVtbl->Lock, lock_vertices);
    }
    unwritten_buffer = *buffer;
    return result;
}

static HRESULT WINAPI create_index_buffer(IDirect3DDevice9 *device, UINT size, DWORD usage, D3DFORMAT format,
                                          D3DPOOL pool, IDirect3DIndexBuffer9 **buffer, HANDLE *shared)
{
    HRESULT result;

    if (fault_is("index32-as-16"))
        format = D3DFMT_INDEX16;
    result = real_device.CreateIndexBuffer(device, size, usage, format, pool, buffer, shared);
    if (SUCCEEDED(result) && !real_index_buffer.Lock) {
        real_index_buffer = *(*buffer)->lpVtbl;
        replace_method(&(*buffer)->lpVtbl->Lock, lock_indices);
    }
    unwritten_buffer = *buffer;
    return result;
}

void hook_buffers(IDirect3DDevice9Vtbl *methods)
{
    methods->CreateVertexBuffer = create_vertex_buffer;
    methods->CreateIndexBuffer = create_index_buffer;
}
