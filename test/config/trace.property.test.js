import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { InputError } from '../../dist/config/input-error.js';
import { parseTrace } from '../../dist/config/trace/parser.js';
import { Shaper } from '../../dist/link/shaper.js';
import { forAll } from '../support/property.js';

const times = fc
  .tuple(fc.array(fc.nat(300), { maxLength: 60, size: 'max' }), fc.integer({ min: 1, max: 300 }))
  .map(([some, last]) => [...some, last].sort((a, b) => a - b));
const request = { file: 'a.trace', quantity: 'rate', units: {}, unitKey: 'traceUnit' };
const parse = (lines, end = '\n') => parseTrace(lines.join(end), request).profile;

forAll(
  t,
  'each round of a trace carries 1500 bytes a line',
  [times, fc.integer({ min: 1, max: 4 })],
  (lines, rounds) => {
    const shaper = new Shaper(0);
    const end = (rounds * lines.at(-1)) / 1000;
    shaper.configure(0, 1, parse(lines));
    let bytes = 0;
    for (let at = 0; at < end; shaper.takeStep()) {
      bytes += shaper.rate * (Math.min(shaper.stepAt, end) - at);
      at = shaper.stepAt;
      if (at >= end) break;
    }
    assert.ok(Math.abs(bytes - 1500 * lines.length * rounds) < 1, `${bytes} bytes`);
  },
);

forAll(
  t,
  'line ends, blank lines and spaces change nothing',
  [times, fc.constantFrom('\r\n', '\n\n', ' \n\t')],
  (lines, end) => assert.deepEqual(parse([...lines, ''], end), parse(lines)),
);

forAll(
  t,
  'a bad line is refused by its number',
  [times, fc.nat(), fc.constantFrom('1 2', '1,2', '-1', '1.5', '1e3', 'x', '9'.repeat(20))],
  (lines, place, bad) => {
    const at = place % (lines.length + 1);
    assert.throws(() => parse(lines.toSpliced(at, 0, bad)), {
      name: 'InputError',
      message: new RegExp(`^a.trace:${at + 1}: `),
    });
  },
);

forAll(t, 'a time that decreases is refused by its line', [times], (lines) =>
  assert.throws(
    () => parse([...lines, lines.at(-1) - 1]),
    new RegExp(`a.trace:${lines.length + 1}: .*decrease`),
  ),
);

forAll(
  t,
  'any text gives a profile or an InputError with a line number',
  [
    fc.string({
      unit: fc.constantFrom('0', '1', '7', '\n', '\n', '\r', ' ', '#', '-', '\0', '٣'),
      maxLength: 12,
    }),
  ],
  (text) => {
    try {
      return parseTrace(text, request) !== undefined;
    } catch (error) {
      return error instanceof InputError && /^a\.trace:\d+: /.test(error.message);
    }
  },
  1000,
);
