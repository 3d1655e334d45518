import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import t from 'tap';
import { define, planFromFlags } from '../../dist/cli/shell.js';
import { layOut } from '../../dist/shell/plan.js';

function plan(line) {
  const command = new Command('shell').exitOverride();
  define(command);
  const { operands } = command.parseOptions(line.split(' ').filter(Boolean));
  return planFromFlags(operands, command.opts());
}

/** One setting of `up` and of `down`. Delays are rounded to microseconds. */
async function both(line, key) {
  const { up, down } = (await plan(line)).links;
  return [up, down].map(({ settings }) =>
    key.startsWith('delay') ? Number(settings[key].toFixed(6)) : settings[key],
  );
}

t.test('a flag holds for both directions, unless a direction has its own', async (t) => {
  t.same(await both('--rate 8mbit --down-rate 80mbit', 'rateBytesPerSecond'), [1e6, 1e7]);
  t.same(await both('--buffer 100p --up-buffer 10p --rate 1mbit', 'bufferPackets'), [10, 100]);
  t.same(await both('--up-loss 1%', 'loss'), [0.01, 0]);
  t.same(await both('--loss-schedule 0s=0%,1s=5% --down-loss 1%', 'loss'), [0.05, 0.01]);
  t.match(await both('--down-rate 1mbit', 'aqm'), [{ type: 'droptail' }, { type: 'fq_ovq' }]);
  const filters = await both('--except port=22 --up-except port=80', 'filters');
  t.same(
    filters.map(({ except }) => except.map(({ ports }) => ports[0])),
    [[22, 80], [22]],
  );
});

t.test("a direction's own rate or trace replaces what both were given, with its unit", async (t) => {
  const file = join(t.testdir(), 'rates');
  writeFileSync(file, '0 8\n1 8\n');
  t.same(await both(`--trace ${file} --trace-unit mbit --up-rate 80kbit`, 'rateBytesPerSecond'), [1e4, 1e6]);
  t.same(
    await both(`--rate 80kbit --down-trace ${file} --down-trace-unit mbit`, 'rateBytesPerSecond'),
    [1e4, 1e6],
  );
  t.same(
    await both(`--up-trace ${file} --down-trace ${file} --trace-unit mbit`, 'rateBytesPerSecond'),
    [1e6, 1e6],
  );
});

t.test('parameters stay with the algorithm that they were given for', async (t) => {
  t.match(await both('--rate 1mbit --aqm ovq --set gamma=5 --down-aqm codel --down-set target=30ms', 'aqm'), [
    { type: 'ovq', values: { gamma: 5 } },
    { type: 'codel', values: { targetSeconds: 0.03 } },
  ]);
  t.match(await both('--rate 1mbit --set gamma=5 --up-set gamma=2', 'aqm'), [
    { values: { gamma: 2 } },
    { values: { gamma: 5 } },
  ]);
});

t.test('--rtt is the whole round trip, and --delay that of each direction', async (t) => {
  t.same(await both('--rtt 70ms', 'delaySeconds'), [0.035, 0.035]);
  t.same(await both('--delay 70ms', 'delaySeconds'), [0.07, 0.07]);
  t.same(await both('--rtt 70ms --down-delay 10ms', 'delaySeconds'), [0.06, 0.01]);
  t.same(await both('--rtt 20ms..220ms', 'delayMaxSeconds'), [0.01, 0.21]);
});

t.test("background flows get the path's round trip, or their own", async (t) => {
  const flows = '--flows 1 --traffic rtt=100ms --traffic rtt=10ms --traffic-direction down';
  const { links, addresses } = layOut(await plan(`--rate 1mbit --rtt 40ms ${flows}`), false);
  t.same(
    links.map(({ name, queue }) => [
      name,
      queue.settings.portDelays.map((rule) => Math.round(1000 * rule.delaySeconds)),
    ]),
    [
      ['down', [20, 20, 10]],
      ['up', [20, 80, 0]],
    ],
  );
  t.equal(addresses.sender.v4, '198.19.2.2', 'they start on the far side');
});

t.test("what follows the command's name is the command's", async (t) => {
  t.same((await plan('--rtt 1ms ping -c 1 --rate 2')).command, ['ping', '-c', '1', '--rate', '2']);
});

t.test('flags that contradict each other, or would do nothing, are refused with the cure', async (t) => {
  for (const [line, message] of [
    ['--rtt 10ms --delay 5ms', /rtt cannot go with a delay for both/],
    ['--rtt 10ms --up-delay 20ms', /cannot be less than --up-delay \(20ms\)/],
    ['--rtt 1s --up-delay-schedule 0s=1ms,1s=2ms', /needs one fixed --up-delay/],
    ['--down-rate 10mbps', /down.rate "10mbps" is ambiguous/],
    ['--down-rate 1mbit --flows 2', /give --rate or --up-rate/],
    ['--rate 1mbit --warmup 1s', /warmup is for background flows/],
    ['--tcp prague', /only background flows/],
    ['--via nat', /--via needs --host-network/],
    ['--host-network --via tunnel', /nat, pasta/],
  ])
    await t.rejects(plan(line), { name: 'InputError', message }, line);
});
