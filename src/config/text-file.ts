/** The one place where users' text files are read and decoded. */
import { closeSync, openSync, readSync } from 'node:fs';
import { InputError } from './input-error.js';
import { formatQuantity } from './units.js';

/** The file's text with `\n` line ends, from UTF-8 or UTF-16, with or without a byte-order mark. */
export function readTextFile(file: string, mostBytes: number): string {
  const bytes = readUpTo(file, mostBytes + 1);
  if (bytes.length > mostBytes) {
    throw new InputError(`${file} is larger than the limit of ${formatQuantity(mostBytes, 'bytes')}`);
  }
  return decodeText(bytes, file);
}

export function decodeText(bytes: Uint8Array, file: string): string {
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n');
  // Only comments may hold what did not decode: there a legacy code page changes no value.
  const damaged = text.split('\n').findIndex((line) => /[\0\uFFFD]/.test(line.replace(/(^|\s)#.*/, '')));
  if (damaged >= 0) {
    throw new InputError(
      `${file}:${damaged + 1}: this is not ${encoding.toUpperCase()} text: save the file as UTF-8`,
    );
  }
  return text;
}

export function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

/** Reads in pieces, since a pipe or a device has no size to check first. */
function readUpTo(file: string, mostBytes: number): Buffer {
  const pieces: Buffer[] = [];
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, 'r');
    for (let total = 0, length = 1; length > 0 && total < mostBytes; total += length) {
      const piece = Buffer.allocUnsafe(65536);
      length = readSync(descriptor, piece);
      pieces.push(piece.subarray(0, length));
    }
  } catch (error) {
    throw new InputError(describeReadFault(file, error));
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  return Buffer.concat(pieces);
}

export function describeReadFault(file: string, error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  const causes: Record<string, string> = {
    ENOENT: 'there is no such file',
    EISDIR: 'it is a directory',
    EACCES: 'permission denied',
    Z_BUF_ERROR: 'its compressed data is cut short',
  };
  return `cannot read ${file}: ${causes[code ?? ''] ?? message}`;
}
