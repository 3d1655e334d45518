/** What a user probably meant by a word that we do not know: a flag, a key or a choice. */

/** Our words, each with what tc, iperf3, Mahimahi and ns call the same thing. */
const SYNONYMS: readonly (readonly [ours: string, theirs: string])[] = [
  ['droptail', 'pfifo bfifo fifo pfifofast taildrop tbf htb netem none noqueue'],
  ['fq_codel', 'cake sfq fq drr sfqcodel'],
  ['ared', 'adaptivered'],
  ['blue', 'sfb'],
  ['dualpi2', 'dualq dualpi l4s'],
  ['reno', 'newreno'],
  ['bbr', 'bbr1 bbrv1'],
  ['prague', 'l4s tcpprague'],
  ['in', 'ingress inbound download'],
  ['out', 'egress outbound upload'],
  ['buffer', 'limit qlen txqueuelen queuesize queuelength queuelimit buffersize memlimit'],
  ['rate', 'bandwidth bw bitrate speed capacity'],
  ['aqm', 'qdisc algorithm algo queue'],
  ['rtt', 'latency delay roundtrip'],
  ['delay', 'latency rtt'],
  ['loss', 'drop plr packetloss lossrate'],
  ['interface', 'dev device iface if nic'],
  ['duration', 'time length seconds'],
  ['flows', 'parallel streams connections senders'],
  ['tcp', 'cc cca congestion congestioncontrol'],
  ['packetSize', 'mtu mss'],
  ['minThreshold', 'min minth'],
  ['maxThreshold', 'max maxth'],
  ['maxProbability', 'probability maxp'],
  ['interval', 'tupdate'],
  ['listen', 'port bind address'],
  ['address', 'url host socket listen'],
  ['tokenFile', 'token'],
  ['overwrite', 'force'],
  ['output', 'out'],
  ['csv', 'output out'],
  ['upAqm', 'uplinkqueue'],
  ['downAqm', 'downlinkqueue'],
  ['upBuffer', 'uplinkqueueargs'],
  ['downBuffer', 'downlinkqueueargs'],
  ['record', 'uplinklog downlinklog'],
  ['hostNetwork', 'internet nat'],
];

/** The one of `known` that differs from `written` only in case and punctuation, is its synonym, or is one typo away. */
export function nearMiss(written: string, known: readonly string[]): string | undefined {
  const word = bare(written);
  const find = (test: (candidate: string) => boolean): string | undefined =>
    known.find((candidate) => test(bare(candidate)));
  const meant = SYNONYMS.filter(([, theirs]) => theirs.split(' ').includes(word)).map(([ours]) => bare(ours));
  return (
    find((candidate) => candidate === word) ??
    find((candidate) => meant.includes(candidate)) ??
    find((candidate) => word.length > 3 && oneTypoApart(word, candidate))
  );
}

/** The value as `key` takes it. Other tools count a queue's limit in packets, where a bare size is bytes. */
export function valueFor(key: string, value: string): string {
  return bare(key) === 'buffer' && /^\d+$/.test(value) ? `${value}p` : value;
}

function bare(word: string): string {
  return word.toLowerCase().replace(/[-_\s]/g, '');
}

/** A letter added, left out or changed, or two letters swapped. */
function oneTypoApart(a: string, b: string): boolean {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const agreeAfter = (inA: number, inB: number): boolean => a.slice(at + inA) === b.slice(at + inB);
  const swapped = a[at] === b[at + 1] && a[at + 1] === b[at] && agreeAfter(2, 2);
  return swapped || agreeAfter(1, 0) || agreeAfter(0, 1) || agreeAfter(1, 1);
}
