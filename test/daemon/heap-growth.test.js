import { execFileSync } from 'node:child_process';
import t from 'tap';
import '../support/plain-children.js';

const MODULE = new URL('../../dist/daemon/heap-growth.js', import.meta.url).href;

/** By what factor the young generation grows, in a process that starts a thread and then keeps many objects. */
function youngGrowth(limited) {
  const script = `
    import { once } from 'node:events';
    import { getHeapSpaceStatistics } from 'node:v8';
    import { Worker } from 'node:worker_threads';
    import { limitHeapGrowth } from '${MODULE}';
    if (${limited}) limitHeapGrowth();
    await once(new Worker('', { eval: true }), 'exit');
    const size = () => getHeapSpaceStatistics().find((space) => space.space_name === 'new_space').space_size;
    const before = size();
    globalThis.kept = Array.from({ length: 1e6 }, (_, index) => ({ index }));
    console.log(size() / before);`;
  return Number(execFileSync(process.execPath, ['--input-type=module'], { input: script }));
}

t.test('the young generation stays small after a thread has started', async (t) => {
  t.ok(youngGrowth(false) > 2, 'by itself it grows');
  // Its second half may not have been in use before.
  t.ok(youngGrowth(true) <= 2);
});
