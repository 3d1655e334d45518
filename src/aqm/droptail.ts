import { defineAlgorithm } from './contract.js';

export const droptail = defineAlgorithm({
  name: 'droptail',
  summary: 'A plain FIFO: packets are dropped only when the buffer is full',
  use: 'Use it to reproduce bufferbloat, or to shape a link with no management.',
  parameters: {},
  state: {},
  create: () => ({}),
});
