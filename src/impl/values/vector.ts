import { shortestFloat } from './float.js';

/** Copies little-endian float32s, which need not be aligned. The length must be a multiple of 4. */
export function vectorFromBytes(bytes: Buffer): Float32Array {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const vector = new Float32Array(bytes.length / 4);
  for (let index = 0; index < vector.length; index++) vector[index] = view.getFloat32(index * 4, true);
  return vector;
}

/** Copies a vector into the little-endian bytes that the server stores. */
export function vectorToBytes(vector: Float32Array): Buffer {
  const bytes = Buffer.allocUnsafe(vector.length * 4);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let index = 0; index < vector.length; index++) view.setFloat32(index * 4, vector[index] ?? 0, true);
  return bytes;
}

/** The elements of a vector, each as its shortest decimal. */
export function vectorToArray(vector: Float32Array): number[] {
  return Array.from(vector, (element) => shortestFloat(element));
}
