import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { parse, stringify } from 'yaml';
import { CLI, requireNamespaces, scratch, until } from '../support/testbed.js';

await requireNamespaces(t);

const deployed = (name) => new URL(`../../deploy/${name}`, import.meta.url);
const dashboard = JSON.parse(readFileSync(deployed('grafana/dashboards/aqmd.json'), 'utf8'));
const TOKEN = 'monitoring-test';
/** The panels that are empty under any other. */
const NEEDED_ALGORITHMS = {
  'Flow queues': 'fq_codel',
  'L4S and classic delay': 'dualpi2',
  'L4S and classic signals': 'dualpi2',
};

/** Starts a program, and resolves with what `pattern` finds on its standard error. */
async function start(t, command, args, pattern) {
  const child = spawn(command, args, { stdio: ['ignore', 'ignore', 'pipe'] });
  const closed = once(child, 'close');
  t.teardown(() => child.kill() && closed);
  let said = '';
  child.stderr.on('data', (chunk) => {
    said += chunk;
  });
  const ended = closed.then(() => Promise.reject(new Error(`${command} ended: ${said}`)));
  return Promise.race([until(`${command} listens`, () => pattern.exec(said)?.[1]), ended]);
}

/** The shipped configuration and rules, with the lab as the target and quicker scrapes. */
function startPrometheus(t, directory, target, tokenFile) {
  const config = parse(readFileSync(deployed('prometheus/prometheus.yml'), 'utf8'));
  config.global = { scrape_interval: '1s', evaluation_interval: '1s' };
  config.scrape_configs[0].static_configs = [{ targets: [target] }];
  config.scrape_configs[0].authorization = { credentials_file: tokenFile };
  writeFileSync(join(directory, 'prometheus.yml'), stringify(config));
  copyFileSync(deployed('prometheus/alerts.yml'), join(directory, 'alerts.yml'));
  const flags = [
    `--config.file=${directory}/prometheus.yml`,
    `--storage.tsdb.path=${directory}/data`,
    '--web.listen-address=127.0.0.1:0',
  ];
  return start(t, 'prometheus', flags, /"Listening on" address=(\S+).*ready to receive/s);
}

t.test("every panel's query returns data from a real Prometheus that scrapes a running lab", async (t) => {
  const directory = scratch(t);
  const tokenFile = join(directory, 'token');
  writeFileSync(tokenFile, TOKEN);
  const flags =
    '--rate 4mbit --flows 8 --rtt 20ms --aqm odt --probe --duration 1h --listen 127.0.0.1:0 --token-file';
  const instance = await start(
    t,
    process.execPath,
    [CLI, 'lab', ...flags.split(' '), tokenFile],
    /Live page\s+http:\/\/([^/]+)/,
  );
  const prometheus = await startPrometheus(t, directory, instance, tokenFile);
  const ask = async (path) => {
    const reply = await (await fetch(`http://${prometheus}/api/v1/${path}`)).json();
    if (reply.status !== 'success') throw new Error(`${path}: ${reply.error}`);
    return reply.data;
  };
  const variables = { __rate_interval: '30s' };
  const queryAt = async (time, expression) => {
    const filled = expression.replace(/\$(\w+)/g, (_, name) => variables[name]);
    return (await ask(`query?${new URLSearchParams({ query: filled, ...(time && { time }) })}`)).result;
  };
  // A scrape that comes too late leaves a gap, so the panels are read as they stood at one that did not.
  const scrapedAt = await until('the scrapes show traffic and replies to the probe', async () => {
    const [series] = await queryAt(undefined, 'aqmd_link_attached{link="bottleneck"}[1m]');
    if (!(series?.values.length >= 3)) return false;
    const [time] = series.values.at(-1);
    const moving =
      'rate(aqmd_probe_received_packets_total[30s]) > 0 and rate(aqmd_sent_bytes_total[30s]) > 0';
    return (
      (await queryAt(time, `(${moving}) and on() rate(aqmd_sent_bytes_total{link="return"}[30s]) > 0`))
        .length > 0 && time
    );
  });
  const query = (expression) => queryAt(scrapedAt, expression);

  // As Grafana fills its variables for "All".
  for (const { name, query: definition } of dashboard.templating.list.filter(
    ({ type }) => type === 'query',
  )) {
    const [, series, label] = /^label_values\((.*), (\w+)\)$/.exec(definition);
    const values = new Set((await query(series)).map(({ metric }) => metric[label]));
    variables[name] = `(${[...values].sort().join('|')})`;
  }
  t.has(variables, { instance: `(${instance})`, link: '(bottleneck|return)' });

  const valuesByTitle = {};
  const checkSeries = (title, legendFormat, result) => {
    const labels = [...legendFormat.matchAll(/{{(\w+)}}/g)].map(([, label]) => label);
    const sound = ({ metric, value }) =>
      Number.isFinite(Number(value[1])) && labels.every((label) => label in metric);
    t.ok(result.length > 0 && result.every(sound), `${title}: ${legendFormat}`, { result });
  };
  for (const { title, targets = [] } of dashboard.panels.filter(
    ({ title }) => !(title in NEEDED_ALGORITHMS),
  )) {
    for (const { expr, legendFormat } of targets) {
      const result = await query(expr);
      checkSeries(title, legendFormat, result);
      valuesByTitle[title] = result
        .filter(({ metric }) => metric.link === 'bottleneck')
        .map(({ value }) => Number(value[1]));
    }
  }
  t.ok(Object.keys(valuesByTitle).length > 20);
  t.equal(valuesByTitle['Queue delay against the probe'].length, 2);
  t.equal(valuesByTitle['Utilization and benefit'].length, 2);
  t.strictSame(valuesByTitle.Gamma, [10]);
  const [used] = valuesByTitle['Link in use'];
  t.ok(used > 0 && used < 1.02, `utilization ${used}`);

  const [annotation] = dashboard.annotations.list;
  t.strictSame(await query(annotation.expr), []);
  const change = (aqm) =>
    fetch(`http://${instance}/v1/links/bottleneck`, {
      method: 'PATCH',
      body: JSON.stringify({ aqm }),
      headers: { authorization: `Bearer ${TOKEN}` },
    });
  await change({ gamma: 20 });
  await until(
    'the change is annotated',
    async () => (await queryAt(undefined, annotation.expr)).length === 1,
  );
  for (const [title, type] of Object.entries(NEEDED_ALGORITHMS)) {
    await change({ type });
    const [{ expr, legendFormat }] = dashboard.panels.find((panel) => panel.title === title).targets;
    const result = await until(`${title} has data`, async () => {
      const found = await queryAt(undefined, expr);
      return found.length > 0 && found;
    });
    checkSeries(title, legendFormat, result);
  }
  const rules = await until('every rule has been tried', async () => {
    const [group] = (await ask('rules')).groups;
    return group.rules.every(({ health }) => health !== 'unknown') && group.rules;
  });
  t.strictSame([...new Set(rules.map((rule) => rule.health))], ['ok'], 'every alert rule evaluates');
});
