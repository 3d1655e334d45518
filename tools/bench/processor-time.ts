import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

/** Of every thread of a process and of its descendants, in user space and in the kernel. */
function processorSeconds(pid: number | string): number {
  const read = (task: string, file: string): string =>
    readFileSync(`/proc/${pid}/task/${task}/${file}`, 'utf8');
  return readdirSync(`/proc/${pid}/task`).reduce((sum, task) => {
    const children = read(task, 'children').split(' ').filter(Boolean);
    return children.reduce(
      (all, child) => all + processorSeconds(child),
      sum + Number.parseInt(read(task, 'schedstat'), 10) / 1e9,
    );
  }, 0);
}

/** Over the next `seconds`. */
export async function percentOfACore(pid: number, seconds: number): Promise<number> {
  const [usedBefore, before] = [processorSeconds(pid), performance.now()];
  await sleep(1000 * seconds);
  return (1e5 * (processorSeconds(pid) - usedBefore)) / (performance.now() - before);
}
