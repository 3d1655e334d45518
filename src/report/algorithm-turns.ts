/** Which algorithms a run used, so that its summary does not credit all of it to the last one. */
import type { Scenario } from '../config/scenario.js';
import { formatQuantity } from '../config/units.js';
import type { Change } from '../link/sample.js';

export interface AlgorithmTurn {
  readonly type: string;
  readonly fromSeconds: number;
}

/** From the changes that were `observed`, or else from those that the scenario plans. */
export function algorithmTurns(scenario: Scenario, observed?: readonly Change[]): AlgorithmTurn[] {
  const later = observed
    ? observed.flatMap(({ timeSeconds, differences }) =>
        differences
          .filter(({ key }) => key === 'aqm.type')
          .map(({ to }) => ({ type: String(to), fromSeconds: timeSeconds })),
      )
    : scenario.changes
        .filter(({ atSeconds }) => atSeconds < scenario.durationSeconds)
        .map(({ atSeconds, queue }) => ({ type: queue.algorithm.name, fromSeconds: atSeconds }));
  return [{ type: scenario.queue.algorithm.name, fromSeconds: 0 }, ...later]
    .filter((turn, index, turns) => turn.fromSeconds !== turns[index + 1]?.fromSeconds)
    .filter((turn, index, turns) => turn.type !== turns[index - 1]?.type);
}

/** `odt, then codel from 90s`. */
export function describeTurns([first, ...later]: readonly AlgorithmTurn[]): string {
  const rest = later.map(({ type, fromSeconds }) => `${type} from ${formatQuantity(fromSeconds, 'seconds')}`);
  return [first.type, ...rest].join(', then ');
}
