/** Gives each run's measurement, from the cache or from one boot of the guest. */
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseObject } from '../../../dist/lab/program.js';
import { type Kernel, runInGuest } from '../../guest/guest.js';
import { Cache, codeDigest, keyOf } from '../cache.js';
import { isOurs, type Measurement, type Outcome, type Run } from './run.js';

export const KERNEL = '6.12';
const HERE = dirname(fileURLToPath(import.meta.url));
const MODULES = [
  'veth nf_tables nft_masq nft_nat nft_chain_nat nf_conntrack_netlink tcp_bbr tcp_dctcp',
  'sch_netem sch_htb sch_codel sch_pie sch_red sch_cake sch_fq_codel sch_fq_pie',
].join(' ');
/** On this machine's clock. Only a hang takes so long. */
const LIMIT_SECONDS_PER_RUN = 1800;
/** With these two features the kernel copies byte by byte, which is slow to emulate. */
const PROCESSOR = ['-cpu', 'max,-erms,-fsrm'];

export interface MeasureOptions {
  readonly kernel: Kernel;
  readonly cacheFolder: string;
  readonly stopAfterSeconds?: number;
}

/**
 * The kernel's runs go first. Otherwise the order stays, and neighbours with one load share their flows.
 * `onResult` misses runs only if `stopAfterSeconds` ran out.
 */
export async function measureRuns(
  runs: readonly Run[],
  { kernel, cacheFolder, stopAfterSeconds }: MeasureOptions,
  onResult: (run: Run, measurement: Measurement) => void,
): Promise<void> {
  const cache = new Cache<Measurement>(cacheFolder);
  const testbed = codeDigest([HERE, 'lab']);
  const product = codeDigest(['aqm', 'link', 'datapath']);
  const key = (run: Run): string => keyOf(isOurs(run) ? testbed + product : testbed, [kernel.release, run]);
  const missing: Run[] = [];
  for (const run of runs) {
    const cached = cache.get(key(run));
    if (cached === undefined) missing.push(run);
    else onResult(run, cached);
  }
  if (missing.length === 0) return;

  missing.sort((a, b) => Number(isOurs(a)) - Number(isOurs(b)));
  console.error(`Booting ${kernel.release} for ${missing.length} of ${runs.length} runs`);
  let done = 0;
  const guest = await runInGuest({
    kernel,
    script: `modprobe -a ${MODULES}\nexec node "$(cat /out/program)" /out/runs.json`,
    files: { program: join(HERE, 'in-guest.js'), 'runs.json': JSON.stringify(missing) },
    exactTime: true,
    qemuOptions: PROCESSOR,
    limitSeconds: stopAfterSeconds ?? LIMIT_SECONDS_PER_RUN * missing.length,
    onLine: (line) => {
      const outcome = parseObject(line) as Outcome | undefined;
      if (outcome === undefined) return;
      cache.put(key(missing[outcome.index]), outcome.measurement);
      onResult(missing[outcome.index], outcome.measurement);
      console.error(`${++done} of ${missing.length} done`);
    },
  });
  const stopped = guest.timedOut && stopAfterSeconds !== undefined;
  if (!stopped && done < missing.length)
    throw new Error(`the guest ended early, with status ${guest.status}:\n${guest.console}`);
}
