"""Constants of d3d9types.h, without their prefixes."""

from enum import IntEnum

PALETTE_SIZE = 256
MAX_MATRICES = 4  # for one vertex
MAX_ELEMENTS = 64  # in a declaration
MAX_STREAMS = 16
MAX_USAGE_INDEX = 15
BYTE_MAX, WORD_MAX, DWORD_MAX = 0xFF, 0xFFFF, 0xFFFFFFFF
ALIGNMENT = 4  # a DWORD, in bytes


class Mode(IntEnum):
    """D3DVERTEXBLENDFLAGS."""

    DISABLE = 0
    WEIGHTS1 = 1
    WEIGHTS2 = 2
    WEIGHTS3 = 3
    TWEENING = 255
    WEIGHTS0 = 256


class RenderState(IntEnum):
    """The members of D3DRENDERSTATETYPE that affect blending."""

    LIGHTING = 137
    NORMALIZENORMALS = 143
    VERTEXBLEND = 151
    INDEXEDVERTEXBLENDENABLE = 167
    TWEENFACTOR = 170


class Transform(IntEnum):
    """D3DTRANSFORMSTATETYPE. World matrix i is `WORLD + i`."""

    VIEW = 2
    PROJECTION = 3
    WORLD = 256


class Primitive(IntEnum):
    """D3DPRIMITIVETYPE."""

    POINTLIST = 1
    LINELIST = 2
    LINESTRIP = 3
    TRIANGLELIST = 4
    TRIANGLESTRIP = 5
    TRIANGLEFAN = 6


# n primitives take a x n + b vertices, where these are a and b.
PRIMITIVES: dict[int, tuple[int, int]] = {
    Primitive.POINTLIST: (1, 0),
    Primitive.LINELIST: (2, 0),
    Primitive.LINESTRIP: (1, 1),
    Primitive.TRIANGLELIST: (3, 0),
    Primitive.TRIANGLESTRIP: (1, 2),
    Primitive.TRIANGLEFAN: (1, 2),
}


class Format(IntEnum):
    """The members of D3DFORMAT that indices have."""

    INDEX16 = 101
    INDEX32 = 102


INDEX_BYTES: dict[int, int] = {Format.INDEX16: 2, Format.INDEX32: 4}


class Lock(IntEnum):
    """The D3DLOCK flags that change what a write means."""

    NOOVERWRITE = 0x1000
    DISCARD = 0x2000


class BufferUsage(IntEnum):
    """The D3DUSAGE flags that a case may give a buffer."""

    WRITEONLY = 0x008
    DYNAMIC = 0x200


class Pool(IntEnum):
    """The members of D3DPOOL that a buffer can be drawn from."""

    DEFAULT = 0
    MANAGED = 1
    SYSTEMMEM = 2


class StateBlock(IntEnum):
    """D3DSTATEBLOCKTYPE."""

    ALL = 1
    PIXELSTATE = 2
    VERTEXSTATE = 3


class FVF(IntEnum):
    """D3DFVF codes. The position codes are an enumeration inside POSITION_MASK, not bits."""

    XYZ = 0x002
    XYZRHW = 0x004
    XYZB1 = 0x006
    XYZB2 = 0x008
    XYZB3 = 0x00A
    XYZB4 = 0x00C
    XYZB5 = 0x00E
    XYZW = 0x4002
    POSITION_MASK = 0x400E
    NORMAL = 0x010
    PSIZE = 0x020
    DIFFUSE = 0x040
    SPECULAR = 0x080
    LASTBETA_UBYTE4 = 0x1000
    LASTBETA_D3DCOLOR = 0x8000


class DeclType(IntEnum):
    """D3DDECLTYPE."""

    FLOAT1 = 0
    FLOAT2 = 1
    FLOAT3 = 2
    FLOAT4 = 3
    D3DCOLOR = 4
    UBYTE4 = 5
    SHORT2 = 6
    SHORT4 = 7
    UBYTE4N = 8
    SHORT2N = 9
    SHORT4N = 10
    USHORT2N = 11
    USHORT4N = 12
    UDEC3 = 13
    DEC3N = 14
    FLOAT16_2 = 15
    FLOAT16_4 = 16
    UNUSED = 17


class Usage(IntEnum):
    """D3DDECLUSAGE."""

    POSITION = 0
    BLENDWEIGHT = 1
    BLENDINDICES = 2
    NORMAL = 3
    PSIZE = 4
    TEXCOORD = 5
    TANGENT = 6
    BINORMAL = 7
    TESSFACTOR = 8
    POSITIONT = 9
    COLOR = 10
    FOG = 11
    DEPTH = 12
    SAMPLE = 13
