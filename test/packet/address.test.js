import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { formatAddress } from '../../dist/packet/address.js';
import { forAll } from '../support/property.js';

const groups = fc.array(fc.constantFrom(0, 0, 1, 0x10, 0xfe80), { minLength: 8, maxLength: 8 });

forAll(
  t,
  'an IPv6 address is written as a URL writes it',
  [groups],
  (words) => {
    const { hostname } = new URL(`http://[${words.map((word) => word.toString(16)).join(':')}]`);
    assert.equal(`[${formatAddress(words.flatMap((word) => [word >> 8, word & 0xff]))}]`, hostname);
  },
  1000,
);
