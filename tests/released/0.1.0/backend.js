// A complete vblend backend, with no dependencies:  vblend run -b 'exec:node examples/backend.js'
// To test your own implementation, keep the last ten lines and forward each call to it.
"use strict";

const [VIEW, WORLD] = [2, 256];
const [LIGHTING, NORMALIZENORMALS, VERTEXBLEND, INDEXEDVERTEXBLENDENABLE, TWEENFACTOR] = [137, 143, 151, 167, 170];
const [DISABLE, TWEENING] = [0, 255];
const [FLOAT1, FLOAT3, FLOAT4, D3DCOLOR, UBYTE4] = [0, 2, 3, 4, 5];
const [POSITION, BLENDWEIGHT, BLENDINDICES, NORMAL, PSIZE, TEXCOORD, COLOR] = [0, 1, 2, 3, 4, 5, 10];
const IDENTITY = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];
const CAPS = { MaxVertexBlendMatrices: 4, MaxVertexBlendMatrixIndex: 255, Tweening: true };

// Matrices are 16 numbers, row by row, and act on row vectors.
const times = (v, m) => [0, 1, 2, 3].map((j) => v.reduce((sum, x, i) => sum + x * m[4 * i + j], 0));
const product = (a, b) => [0, 4, 8, 12].flatMap((row) => times(a.slice(row, row + 4), b));

function inverseTranspose(m) {
  const at = (i, j) => m[4 * (i % 3) + (j % 3)];
  const cofactor = (i, j) => at(i + 1, j + 1) * at(i + 2, j + 2) - at(i + 1, j + 2) * at(i + 2, j + 1);
  const determinant = [0, 1, 2].reduce((sum, j) => sum + at(0, j) * cofactor(0, j), 0);
  return IDENTITY.map((_, k) => (k < 12 && k % 4 < 3 ? cofactor(k >> 2, k % 4) / determinant : 0));
}

function elementsOf(fvf) {
  const elements = [];
  let offset = 0;
  const add = (type, usage, index = 0) => {
    elements.push([0, offset, type, 0, usage, index]);
    offset += type <= FLOAT4 ? 4 * (type + 1) : 4;
  };
  const slots = Math.max(0, (fvf & 0xe) / 2 - 2); // XYZBn has n, the slot of the indices included
  const indexType = !slots ? null : fvf & 0x1000 ? UBYTE4 : fvf & 0x8000 ? D3DCOLOR : slots === 5 ? FLOAT1 : null;
  const weights = indexType === null ? slots : slots - 1;
  add(FLOAT3, POSITION);
  if (weights) add(FLOAT1 + weights - 1, BLENDWEIGHT);
  if (indexType !== null) add(indexType, BLENDINDICES);
  if (fvf & 0x10) add(FLOAT3, NORMAL);
  if (fvf & 0x20) add(FLOAT1, PSIZE);
  if (fvf & 0x40) add(D3DCOLOR, COLOR, 0);
  if (fvf & 0x80) add(D3DCOLOR, COLOR, 1);
  for (let i = 0; i < ((fvf >> 8) & 0xf); i++) add(((fvf >>> (16 + 2 * i)) + 1) & 3, TEXCOORD, i);
  return elements;
}

function draw({ states, transforms, elements, streams }, start, count) {
  const mode = states[VERTEXBLEND] ?? DISABLE;
  const indexed = states[INDEXEDVERTEXBLENDENABLE] && mode !== DISABLE && mode !== TWEENING;
  const t = new Float32Array(new Uint32Array([states[TWEENFACTOR] ?? 0]).buffer)[0];
  const find = (usage, index = 0) => elements.find((e) => e[4] === usage && e[5] === index);
  const palette = [];
  const slot = (i) => {
    const matrix = product(transforms[WORLD + i] ?? IDENTITY, transforms[VIEW] ?? IDENTITY);
    return { matrix, normalMatrix: inverseTranspose(matrix) };
  };
  const [positions, normals] = [new Float32Array(3 * count), new Float32Array(3 * count)];

  for (let v = 0; v < count; v++) {
    const read = (element) => {
      if (!element) return null;
      const [stream, offset, type] = element;
      const { bytes, offset: base, stride } = streams[stream];
      const at = base + (start + v) * stride + offset;
      if (type > FLOAT4) return [...bytes.subarray(at, at + 4)]; // the lowest byte first
      return Array.from({ length: type + 1 }, (_, i) => bytes.readFloatLE(at + 4 * i));
    };
    const vector = (usage) => {
      const [first, second] = [read(find(usage)) ?? [0, 0, 0], mode === TWEENING && read(find(usage, 1))];
      return second ? first.map((x, i) => (1 - t) * x + t * second[i]) : first;
    };
    let stored = read(find(BLENDWEIGHT)) ?? [];
    if (find(BLENDWEIGHT)?.[2] === D3DCOLOR) stored = [2, 1, 0].map((channel) => stored[channel] / 255);
    const weights = Array.from({ length: mode <= 3 ? mode : 0 }, (_, i) => stored[i] ?? 0);
    weights.push(1 - weights.reduce((sum, weight) => sum + weight, 0));
    const indices = (indexed && read(find(BLENDINDICES))) || [0, 1, 2, 3];

    const [point, direction] = [[...vector(POSITION), 1], vector(NORMAL)];
    const [position, normal] = [[0, 0, 0], [0, 0, 0]];
    weights.forEach((weight, i) => {
      const { matrix, normalMatrix } = (palette[indices[i]] ??= slot(indices[i]));
      const [moved, turned] = [times(point, matrix), times(direction, normalMatrix)];
      for (const j of [0, 1, 2]) {
        position[j] += weight * moved[j];
        normal[j] += weight * turned[j];
      }
    });
    const length = states[NORMALIZENORMALS] ? Math.hypot(...normal) : 1;
    positions.set(position, 3 * v);
    normals.set(normal.map((x) => x / length), 3 * v);
  }
  const base64 = (floats) => Buffer.from(floats.buffer).toString("base64");
  return { positions: base64(positions), normals: find(NORMAL) ? base64(normals) : null };
}

function run(calls) {
  const device = { states: { [LIGHTING]: 1 }, transforms: {}, elements: [], streams: {} };
  const results = [];
  for (const c of calls) {
    const current = device.transforms[c.state] ?? IDENTITY;
    switch (c.call) {
      case "SetTransform": device.transforms[c.state] = c.matrix; break;
      case "MultiplyTransform": device.transforms[c.state] = product(c.matrix, current); break;
      case "SetRenderState": device.states[c.state] = c.value; break;
      case "SetFVF": if (c.fvf) device.elements = elementsOf(c.fvf); break;
      case "SetVertexDeclaration": device.elements = c.elements; break;
      case "SetStreamSource": device.streams[c.stream] = { ...c, bytes: Buffer.from(c.data, "base64") }; break;
      case "SetSoftwareVertexProcessing": break; // the caps are the same either way
      case "Draw": results.push(draw(device, c.start, c.count)); break;
      case "GetTransform": results.push({ matrix: current.map(Math.fround) }); break;
      case "GetRenderState": results.push({ value: device.states[c.state] ?? 0 }); break;
      case "GetVertexDeclaration": results.push({ elements: device.elements }); break;
      default: return { unsupported: `unknown call ${c.call}` };
    }
  }
  return { results };
}

function answer(request) {
  if (request.op !== "hello") return { id: request.id, ...run(request.calls) };
  const devices = { hardware: CAPS, software: CAPS, mixed: CAPS };
  return { protocol: 1, name: "example-js", version: "1.0", devices };
}

require("readline")
  .createInterface({ input: process.stdin })
  .on("line", (line) => console.log(JSON.stringify(answer(JSON.parse(line)))));
