# The mutants of the reference that the suite does not catch, and why that is right. See mutants.py.

- kind: equivalent
  why: >-
    The value is replaced before it is read, or is only a name that stays distinct.
  mutants:
    - 'device.__init__: self.vertices: Array = np.arange( -1)'
    - 'device.__init__: self.vertices: Array = np.arange( 1)'
    - 'state: LAYOUT, SHADER, INDEX_BUFFER = ("layout", -1), ("shader", 0), ("index buffer", 0)'
    - 'state: LAYOUT, SHADER, INDEX_BUFFER = ("layout", 0), ("shader", -1), ("index buffer", 0)'
    - 'state: LAYOUT, SHADER, INDEX_BUFFER = ("layout", 0), ("shader", 0), ("index buffer", -1)'
    - 'state: LAYOUT, SHADER, INDEX_BUFFER = ("layout", 0), ("shader", 0), ("index buffer", 1)'
    - 'state: LAYOUT, SHADER, INDEX_BUFFER = ("layout", 0), ("shader", 1), ("index buffer", 0)'
    - 'state: LAYOUT, SHADER, INDEX_BUFFER = ("layout", 1), ("shader", 0), ("index buffer", 0)'

- kind: equivalent
  why: >-
    The reference has the same caps under both kinds of processing, so nothing depends on which is in use.
  mutants:
    - 'device.caps: return FULL_CAPS if not self.software else self.hardware'
    - 'state.apply: if not self.kind == "mixed":'
    - 'state.apply: if self.kind != "mixed":'
    - 'state.apply: if self.kind < "mixed":'
    - 'state.apply: if self.kind <= "mixed":'
    - 'state.apply: if self.kind > "mixed":'
    - 'state.apply: if self.kind >= "mixed":'
    - 'state.apply: if self.kind is "mixed":'
    - 'state.apply: if self.kind is not "mixed":'
    - 'state.set_defaults: self.software = self.kind != "software"'
    - 'state.set_defaults: self.software = self.kind < "software"'
    - 'state.set_defaults: self.software = self.kind <= "software"'
    - 'state.set_defaults: self.software = self.kind > "software"'
    - 'state.set_defaults: self.software = self.kind >= "software"'
    - 'state.set_defaults: self.software = self.kind is "software"'
    - 'state.set_defaults: self.software = self.kind is not "software"'

- kind: equivalent
  why: >-
    No mode reads a fourth weight.
  mutants:
    - 'device.colour_weights: return np.asarray(bgra[:, [2, 1, 0, 2]] / np.float32(255))'
    - 'device.stored_weights: return np.zeros((self.count, 3), np.float32)'
    - 'device.stored_weights: return np.zeros((self.count, 5), np.float32)'
    - 'device.stored_weights: return padded(stored if element.type <= DeclType.FLOAT4 else self.colour_weights(stored), 3)'
    - 'device.stored_weights: return padded(stored if element.type <= DeclType.FLOAT4 else self.colour_weights(stored), 5)'

- kind: equivalent
  why: >-
    numpy takes any negative size in a shape for -1, and the axis or the column is the same from either end.
  mutants:
    - 'device.gather: return np.asarray(rows.view(np.uint8).reshape(- 2, size))'
    - 'device.gather: return np.asarray(rows.view(np.uint8).reshape(~1, size))'
    - 'device.normalize: lengths = np.sqrt((normals * normals).sum(+1, keepdims=True))'
    - 'device.normalize: lengths = np.sqrt((normals * normals).sum(1, keepdims=True))'
    - 'device.palette: return np.asarray((self.worlds().reshape(- 2, 4) @ self.view()).reshape(-1, 4, 4))'
    - 'device.palette: return np.asarray((self.worlds().reshape(-1, 4) @ self.view()).reshape(- 2, 4, 4))'
    - 'device.palette: return np.asarray((self.worlds().reshape(-1, 4) @ self.view()).reshape(~1, 4, 4))'
    - 'device.palette: return np.asarray((self.worlds().reshape(~1, 4) @ self.view()).reshape(-1, 4, 4))'
    - 'device.vertex_indices: return stored.view(f"<u{size}")[:, -1].astype(np.int64)'

- kind: equivalent
  why: >-
    The operators agree on every value that can occur: small whole numbers or interned text, bits that do not overlap, or the
    highest of a set.
  mutants:
    - 'device.element: if element.usage == usage and element.usage_index is index:'
    - 'device.vertex_indices: size = 4 if self.index_buffer.format >= Format.INDEX32 else 2'
    - 'fvf.blend_fields: elif slots >= 5:'
    - 'fvf.blend_fields: return [(Usage.BLENDWEIGHT, 0, _FLOATS[slots - 1]), indices] if slots != 1 else [indices]'
    - 'fvf: LASTBETA = FVF.LASTBETA_UBYTE4 + FVF.LASTBETA_D3DCOLOR'
    - 'fvf: LASTBETA = FVF.LASTBETA_UBYTE4 ^ FVF.LASTBETA_D3DCOLOR'
    - 'state.apply_block: if key != LAYOUT or value > (0, ()):'
    - 'state.apply_block: if key > LAYOUT or value != (0, ()):'
    - 'state.apply_block: if key is not LAYOUT or value != (0, ()):'
    - 'state.blend_fields: if code & (FVF.POSITION_MASK + fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code & (FVF.POSITION_MASK ^ fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code & (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 + FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code & (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 ^ FVF.LASTBETA_D3DCOLOR:'
    - 'state.capture: if created and key[0] is "stream":'
    - 'state.declaration_of: position = DeclType.FLOAT4 if code & FVF.POSITION_MASK >= FVF.XYZW else DeclType.FLOAT3'
    - 'state.keys_of: if block_type >= StateBlock.VERTEXSTATE:'

- kind: equivalent
  why: >-
    `gather` has two paths that give the same rows, and the mutant only chooses the other. Or it differs at a byte
    where no aligned element starts.
  mutants:
    - 'device.gather: if not np.count_nonzero(inside) == len(places):'
    - 'device.gather: if np.count_nonzero(inside) != len(places):'
    - 'device.gather: if np.count_nonzero(inside) < len(places):'
    - 'device.gather: if np.count_nonzero(inside) > len(places):'
    - 'device.gather: if np.count_nonzero(inside) is len(places):'
    - 'device.gather: if np.count_nonzero(inside) is not len(places):'
    - 'device.gather: runs = np.ndarray(max(len(data) - size | 1, 0), f"V{size}", data, strides=1)'

- kind: equivalent
  why: >-
    A tween factor of 1e-45 changes no float32 by more than rounding does.
  mutants:
    - 'device.tween_factor: return np.uint32(self.states.get(RenderState.TWEENFACTOR, 1)).view(np.float32)'

- kind: outside the rules
  why: >-
    It differs only where a draw reads outside its buffers, which the caller must not do (layout.buffer-bounds).
  mutants:
    - 'device.gather: if np.count_nonzero(inside) <= len(places):'
    - 'device.gather: if np.count_nonzero(inside) >= len(places):'
    - 'device.gather: inside = places.astype(np.uint64) != len(runs)'
    - 'device.gather: inside = places.astype(np.uint64) <= len(runs)'
    - 'device.gather: inside = places.astype(np.uint64) is not len(runs)'
    - 'device.gather: runs = np.ndarray(max(len(data) - size + 1, -1), f"V{size}", data, strides=1)'
    - 'device.gather: runs = np.ndarray(max(len(data) - size + 1, 1), f"V{size}", data, strides=1)'
    - 'device: _NO_STREAM = Stream(bytearray(), -1, 0)'
    - 'device: _NO_STREAM = Stream(bytearray(), 0, -1)'
    - 'device: _NO_STREAM = Stream(bytearray(), 0, 1)'
    - 'device: _NO_STREAM = Stream(bytearray(), 1, 0)'

- kind: outside the rules
  why: >-
    It differs only for indices that are floats (indices.other-types).
  mutants:
    - 'device.indices: if element and element.type != DeclType.FLOAT4 and self.indexed():'
    - 'device.indices: if element and element.type >= DeclType.FLOAT4 and self.indexed():'
    - 'device.indices: if element and element.type is not DeclType.FLOAT4 and self.indexed():'

- kind: outside the rules
  why: >-
    It differs only for a normal of length 0 (normals.zero-length).
  mutants:
    - 'device.normalize: return np.where(lengths < 0, normals, normals / lengths)'
    - 'device.normalize: return np.where(lengths <= 0, normals, normals / lengths)'
    - 'device.normalize: return np.where(lengths == -1, normals, normals / lengths)'
    - 'device.normalize: return np.where(lengths == 1, normals, normals / lengths)'

- kind: outside the rules
  why: >-
    A device may report more than Direct3D guarantees, and may have more streams.
  mutants:
    - 'device: FULL_CAPS = Caps(MaxVertexBlendMatrices= 5, MaxVertexBlendMatrixIndex=255, Tweening=True)'
    - 'device: FULL_CAPS = Caps(MaxVertexBlendMatrices=4, MaxVertexBlendMatrixIndex= 256, Tweening=True)'
    - 'state: PALETTE_SIZE, STREAMS = 256, 17'

- kind: outside the rules
  why: >-
    It differs only for a transform state past 511 (palette.past-511).
  mutants:
    - 'state.apply: if call.state != len(self.transforms):'
    - 'state.apply: if call.state <= len(self.transforms):'
    - 'state.apply: if call.state is not len(self.transforms):'
    - 'state.get_transform: return np.asarray(self.transforms[state] if state != len(self.transforms) else _IDENTITIES[0])'
    - 'state.get_transform: return np.asarray(self.transforms[state] if state < len(self.transforms) else _IDENTITIES[ -1])'
    - 'state.get_transform: return np.asarray(self.transforms[state] if state < len(self.transforms) else _IDENTITIES[ 1])'
    - 'state.get_transform: return np.asarray(self.transforms[state] if state <= len(self.transforms) else _IDENTITIES[0])'
    - 'state.get_transform: return np.asarray(self.transforms[state] if state is not len(self.transforms) else _IDENTITIES[0])'
    - 'state: PALETTE_SIZE, STREAMS = 257, 16'

- kind: outside the rules
  why: >-
    Capture then takes new stream offsets, and no rule says that it must not (blocks.captured-offset).
  mutants:
    - 'state.apply: self.created[call.block] = False'
    - 'state.capture: if created and key[ -1] == "stream":'
    - 'state.capture: if created and key[ 1] == "stream":'

- kind: outside the rules
  why: >-
    It reads XYZB2 with LASTBETA_D3DCOLOR as documented, and not as Windows does. Both are accepted, unless under
    --strict (layout.xyzb2-d3dcolor).
  mutants:
    - 'fvf: LASTBETA = FVF.LASTBETA_UBYTE4 % FVF.LASTBETA_D3DCOLOR'
    - 'fvf: LASTBETA = FVF.LASTBETA_UBYTE4 & FVF.LASTBETA_D3DCOLOR'
    - 'fvf: LASTBETA = FVF.LASTBETA_UBYTE4 * FVF.LASTBETA_D3DCOLOR'
    - 'fvf: LASTBETA = FVF.LASTBETA_UBYTE4 ** FVF.LASTBETA_D3DCOLOR'
    - 'fvf: LASTBETA = FVF.LASTBETA_UBYTE4 - FVF.LASTBETA_D3DCOLOR'
    - 'fvf: LASTBETA = FVF.LASTBETA_UBYTE4 // FVF.LASTBETA_D3DCOLOR'
    - 'fvf: LASTBETA = FVF.LASTBETA_UBYTE4 << FVF.LASTBETA_D3DCOLOR'
    - 'fvf: LASTBETA = FVF.LASTBETA_UBYTE4 >> FVF.LASTBETA_D3DCOLOR'
    - 'state.blend_fields: if code % (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code & (FVF.POSITION_MASK % fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code & (FVF.POSITION_MASK & fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code & (FVF.POSITION_MASK * fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code & (FVF.POSITION_MASK ** fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code & (FVF.POSITION_MASK - fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code & (FVF.POSITION_MASK // fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code & (FVF.POSITION_MASK << fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code & (FVF.POSITION_MASK >> fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code & (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 & FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code & (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 * FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code & (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 ** FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code & (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 - FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code & (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 / FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code & (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 // FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code & (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 << FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code & (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 >> FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code & (FVF.POSITION_MASK | fvf.LASTBETA) is FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code * (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code ** (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code + (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code - (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code / (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code // (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code << (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code >> (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code ^ (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
    - 'state.blend_fields: if code | (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:'
