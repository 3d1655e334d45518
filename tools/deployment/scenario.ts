/** The life of a gateway, from the install page to the removal, over three boots. */
import { deepEqual, doesNotMatch, equal, match, notEqual, ok } from 'node:assert/strict';
import { CONFIG, type Gateway, RATE_BITS_PER_SECOND } from './gateway.js';
import type { Steps } from './steps.js';

const RELOAD = 'guides/service#Change the configuration';
const RESTART = 'guides/service#Restart';
const RECORDING = '/var/lib/aqmd/run.aqmd';
const LATE_ADDRESS = '10.0.2.9:9464';

const INSTALLING: Steps<Gateway> = {
  async 'the tarball installs, and the doctor passes the gateway'(gateway) {
    equal(await gateway.machine.run('cat /proc/1/comm'), 'systemd');
    await gateway.follow('start/install#Install the npm package');
    return gateway.machine.run('echo "Linux $(uname -r), $(systemctl --version | sed 1!d)"');
  },

  async 'the service runs without root, and asks for a token that only root can read'(gateway) {
    match(await gateway.follow('start/install#3. Start the service'), /\{"ready":true\}$/);
    const status = await gateway.machine.run(`cat /proc/${await gateway.unit('MainPID')}/status`);
    match(status, /^Uid:\t[1-9]/m);
    match(status, /^CapEff:\t0+3000$/m);
    equal(await gateway.machine.run('stat -c "%U %G %a" /etc/aqmd/token'), 'root root 640');
    equal(await gateway.status('/metrics'), '401');
    equal(await gateway.metric('aqmd_link_attached'), 1);
  },

  async 'a reload applies the file in the same process, and loses no packet'(gateway) {
    const pid = await gateway.unit('MainPID');
    // Under flow queues, ping would not see the queue that a later step measures with it.
    await gateway.edit(`s/80mbit/${RATE_BITS_PER_SECOND / 1e6}mbit/; s/fq_ovq, gamma: 10/odt, gamma: 0.1/`);
    const lost = await gateway.pingsLostDuring(async () => {
      await gateway.follow(RELOAD);
      await gateway.logged('"reloaded"');
    });
    deepEqual([lost, await gateway.unit('MainPID')], [0, pid]);
    return gateway.assertShaped();
  },

  async "Debian's Prometheus scrapes it with our configuration"(gateway) {
    await gateway.follow('guides/monitoring#Prometheus');
    deepEqual(await gateway.query('up{job="aqmd"}'), [1]);
    const [bytes] = await gateway.query('aqmd_sent_bytes_total{link="wan0"}');
    ok(bytes > 1e6, `it shows ${bytes} bytes, which misses the upload`);
    match(await gateway.machine.run('curl -sSf 127.0.0.1:9090/api/v1/rules'), /AqmdDown/);
  },

  async 'a change of γ moves the delay, as ping and Prometheus see it'(gateway) {
    const base = await gateway.medianPingMilliseconds();
    const measure = async (): Promise<number[]> => {
      await gateway.machine.run('sleep 15');
      const added = (await gateway.medianPingMilliseconds()) - base;
      const rate = (part: string): string => `rate(aqmd_queue_delay_seconds_${part}[15s])`;
      return [added, ...(await gateway.query(`1000 * ${rate('sum')} / ${rate('count')}`))];
    };
    const [before, after] = await gateway.withFourFlows(async () => {
      const first = await measure();
      await gateway.follow('start/install#4. Tune it');
      return [first, await measure()];
    });
    await gateway.machine.run('sudo systemctl stop prometheus');
    const moves = before.map((delay, index) => `${delay.toFixed(1)} to ${after[index].toFixed(1)} ms`);
    const seen = `ping ${moves[0]}, Prometheus ${moves[1]}`;
    ok(after[0] < before[0] / 2 && after[1] < before[1] / 2, seen);
    return seen;
  },
};

const OPERATING: Steps<Gateway> = {
  async 'an invalid file fails the reload, and changes nothing'(gateway) {
    await gateway.edit('s/mbit/mbps/');
    notEqual((await gateway.machine.attempt(gateway.manual.commands(RELOAD))).status, 0);
    await gateway.logged(`${CONFIG}:5`);
    await gateway.edit('s/mbps/mbit/');
    const { rateBitsPerSecond, aqm } = await gateway.link();
    deepEqual([rateBitsPerSecond, aqm.gamma], [RATE_BITS_PER_SECOND, 100]);
  },

  async 'a change that needs a restart is refused in the log'(gateway) {
    await gateway.edit(`$a\\    priority: 10\\nrecord: ${RECORDING}`);
    await gateway.follow(RELOAD);
    match(await gateway.logged('reload refused'), /needs a restart/);
  },

  async 'a restart loses no packet and applies the file, with real-time priority'(gateway) {
    await gateway.follow('guides/service#Use real-time priority');
    const lost = await gateway.pingsLostDuring(async () => {
      await gateway.follow(RESTART);
      await gateway.ready();
    });
    deepEqual([lost, (await gateway.link()).aqm.gamma], [0, 0.1]);
    equal(await gateway.metric('aqmd_recording_up'), 1);
    match(await gateway.machine.run(`ps -L -o rtprio= -p ${await gateway.unit('MainPID')}`), /\b10\b/);
  },

  async 'after kill -9 traffic flows on, systemd restarts it, and the recording is kept'(gateway) {
    const { machine } = gateway;
    const pid = await gateway.unit('MainPID');
    const digest = `sudo sha256sum ${RECORDING}`;
    const killed = await machine.run(`sudo kill -9 ${pid}
      while [ -e /proc/${pid} ]; do sleep 0.01; done
      ${digest}
      sudo ip netns exec sender ping -c 1 -W 5 10.0.2.2
      sudo nft list tables`);
    doesNotMatch(killed, /netdev/);
    await gateway.ready();
    equal(await gateway.unit('NRestarts'), '1');
    await gateway.logged(`${RECORDING} exists and is kept`);
    ok(killed.startsWith(await machine.run(digest)), 'the first recording has changed');
    equal(await gateway.metric('aqmd_recording_up'), 1);
    return gateway.assertShaped();
  },
};

async function assertFirewall({ machine }: Gateway, comment: string): Promise<void> {
  equal(await machine.run('systemctl is-active nftables'), 'active');
  match(
    await machine.run('sudo nft list table inet gateway'),
    new RegExp(`policy drop.*${comment}.*masquerade`, 's'),
  );
}

const addRule = (comment: string): string =>
  `sudo nft add rule inet gateway forward counter comment '"${comment}"'`;

const REBOOTING: Steps<Gateway> = {
  async 'after a reboot traffic is shaped, and a firewall saved with our table in it has loaded'(gateway) {
    const saved = await gateway.machine.run(`${addRule('saved whole')}
      (echo flush ruleset; sudo nft list ruleset) | sudo tee /etc/nftables.conf`);
    match(saved, /table netdev aqmd/);
    await gateway.machine.reboot();
    await gateway.ready();
    await assertFirewall(gateway, 'saved whole');
    return gateway.assertShaped();
  },

  async 'after a reboot without the interface, the service waits and the firewall has loaded'(gateway) {
    await gateway.machine.run(`${addRule('saved as the guide says')}; sudo touch /etc/late-wan`);
    await gateway.follow('guides/service#Save the firewall');
    await gateway.edit(`$a listen: ${LATE_ADDRESS}`);
    await gateway.machine.reboot();
    await gateway.logged('"running"');
    await gateway.logged('not attached');
    await assertFirewall(gateway, 'saved as the guide says');
  },

  async 'it shapes when the interface comes, though its address is still missing'(gateway) {
    await gateway.logged('shaping without the API');
    await gateway.machine.run('sudo check-network wan');
    await gateway.logged('"attached"');
    return gateway.assertShaped();
  },

  async 'it listens when the address comes, without a restart'(gateway) {
    await gateway.machine.run('sudo ip address add 10.0.2.9/24 dev wan0');
    await gateway.ready(LATE_ADDRESS);
    ok((await gateway.metric('aqmd_sent_bytes_total', LATE_ADDRESS)) > 1e6);
    equal(await gateway.unit('NRestarts'), '0');
  },
};

const ENDING: Steps<Gateway> = {
  async 'an invalid file leaves the service stopped, and traffic flowing unshaped'(gateway) {
    await gateway.edit('s/mbit/mbps/');
    await gateway.follow(RESTART);
    await gateway.machine.until('systemctl is-failed aqmd');
    deepEqual([await gateway.unit('ExecMainStatus'), await gateway.unit('NRestarts')], ['2', '0']);
    const goodput = await gateway.upload();
    ok(goodput > 1.5 * RATE_BITS_PER_SECOND, `the path itself carries only ${goodput} bit/s`);
    return `TCP gets ${(goodput / 1e6).toFixed(2)} Mbit/s`;
  },

  async 'a token in /etc/aqmd/environment works, with no token file'(gateway) {
    await gateway.edit('s/mbps/mbit/; /^tokenFile/d; /^listen/d');
    await gateway.machine.run(`sudo rm /etc/aqmd/token
      sudo sh -c 'umask 077; echo AQMD_TOKEN=from-the-environment >/etc/aqmd/environment'`);
    await gateway.follow(RESTART);
    await gateway.ready();
    equal(await gateway.status('/metrics'), '401');
    equal(await gateway.status('/metrics', 'from-the-environment'), '200');
  },

  async 'removal leaves the recordings, and nothing in the kernel'(gateway) {
    await gateway.follow('guides/service#Remove the npm package');
    doesNotMatch(await gateway.machine.run('sudo nft list tables; ip link; ls /usr/local/bin'), /aqmd/);
    await gateway.machine.run(`sudo test -s ${RECORDING}`);
  },
};

export const STEPS: Steps<Gateway> = { ...INSTALLING, ...OPERATING, ...REBOOTING, ...ENDING };
