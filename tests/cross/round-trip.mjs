// Compresses a file with huff.wasm, checks that it comes back, and prints the compressed bytes.
//
//   node round-trip.mjs huff.wasm LEVEL FILE

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

const [module, level, path] = process.argv.slice(2);
const huff = (await WebAssembly.instantiate(readFileSync(module))).instance.exports;
const [PAGE, HUFF_OK, HUFF_LEVEL, HUFF_THREADS, HUFF_END] = [65536, 0, 1, 2, 2];

// Pages that are added from outside are the caller's. Growing ends all earlier views of the memory.
const allocate = (size) => huff.memory.grow(Math.ceil(size / PAGE)) * PAGE;
const bytes = (address, size) => new Uint8Array(huff.memory.buffer, address, size);
const fields = (buffer) => new Uint32Array(huff.memory.buffer, buffer, 3);

// A huff_input or huff_output, with its data right behind it.
function newBuffer(size) {
  const buffer = allocate(12 + size);
  fields(buffer).set([buffer + 12, size, 0]);
  return buffer;
}
const written = (output) => bytes(output + 12, fields(output)[2]);

const original = readFileSync(path);
const input = newBuffer(original.length);
bytes(input + 12, original.length).set(original);

const context = huff.huff_new();
assert.equal(huff.huff_set(context, HUFF_LEVEL, BigInt(level)), HUFF_OK);
// There are no threads here, so asking for them must do no harm.
assert.equal(huff.huff_set(context, HUFF_THREADS, 4n), HUFF_OK);
const packed = newBuffer(huff.huff_compress_bound(original.length));
assert.equal(huff.huff_compress_stream(context, packed, input, HUFF_END), HUFF_OK);
const back = newBuffer(original.length);
assert.equal(huff.huff_decompress(context, back, packed + 12, written(packed).length), HUFF_OK);
huff.huff_free(context);

assert.ok(original.equals(written(back)));
process.stdout.write(written(packed));
