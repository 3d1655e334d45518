import t from 'tap';
import { loadScenario } from '../../dist/config/scenario.js';
import { algorithmTurns, describeTurns } from '../../dist/report/algorithm-turns.js';

t.test('each algorithm that ran is named, and one that was only tuned or never reached is not', async (t) => {
  const scenario = await loadScenario('example');
  t.equal(describeTurns(algorithmTurns(scenario)), 'odt, then codel from 90s');
  t.equal(describeTurns(algorithmTurns(await loadScenario('example', { duration: '80s' }))), 'odt');
  const swap = (timeSeconds, to) => ({ timeSeconds, differences: [{ key: 'aqm.type', to }] });
  t.equal(describeTurns(algorithmTurns(scenario, [swap(0, 'red'), swap(7, 'pie')])), 'red, then pie from 7s');
});
