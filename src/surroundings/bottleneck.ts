/** Anything slower behind us holds the queue in our place. Our own then reads empty, and every figure misleads. */
import { formatQuantity } from '../config/units.js';
import { Framer } from '../link/framing.js';
import type { LinkSettings } from '../link/settings.js';
import { ARPHRD, type Interface } from '../linux/interfaces.js';
import { type Finding, ok, shellWord, warning } from './finding.js';
import type { KernelShaper } from './shapers.js';

const CONSEQUENCE = 'so packets would queue there, unseen by aqmd';
/** A full frame, and the same with preamble, checksum and the gap before the next. */
const FRAME = { bytes: 1514, headerBytes: 14, onTheCableBytes: 1538 };

const format = (bitsPerSecond: number): string => formatQuantity(bitsPerSecond, 'bitsPerSecond');

function peakBitsPerSecond({ profile, rateBytesPerSecond }: LinkSettings): number {
  return 8 * (profile?.peakBytesPerSecond ?? rateBytesPerSecond);
}

function ourRate(settings: LinkSettings): string {
  return `the ${settings.profile ? 'highest ' : ''}rate of ${format(peakBitsPerSecond(settings))}`;
}

export function checkSpeed(device: Interface, speed: number | undefined, settings?: LinkSettings): Finding {
  if (speed === undefined)
    return ok('speed', `${device.name} reports no speed: keep the rate below what it carries`);
  const fact = `${device.name} runs at ${format(speed)}`;
  if (settings === undefined) return ok('speed', fact);
  const peak = peakBitsPerSecond(settings);
  if (peak > speed) {
    const nominal = device.kind === '' ? '' : `; a ${device.kind} device may be faster than it reports`;
    return warning(
      'speed',
      `${fact}, below ${ourRate(settings)}, ${CONSEQUENCE}`,
      `lower the rate to under ${format(speed)}, or mend the link speed (see "ethtool ${shellWord(device.name)}")${nominal}`,
    );
  }
  const framer = new Framer();
  framer.configure(settings);
  const carried = (speed * framer.wireBytes(FRAME.bytes, FRAME.headerBytes)) / FRAME.onTheCableBytes;
  if (device.kind !== '' || device.hardwareType !== ARPHRD.ethernet || peak <= carried)
    return ok('speed', fact);
  return warning(
    'speed',
    `${fact}, of which Ethernet's framing leaves ${format(carried)}: less than ${ourRate(settings)}, ${CONSEQUENCE}`,
    `count the framing with --preset ethernet, or lower the rate to under ${format(carried)}`,
  );
}

export function checkShapers(
  name: string,
  shapers: readonly KernelShaper[],
  settings?: LinkSettings,
): Finding {
  const speedOf = (shaper: KernelShaper): number => shaper.bitsPerSecond ?? 0;
  const [slowest] = shapers.toSorted((a, b) => speedOf(a) - speedOf(b));
  if (slowest === undefined) return ok('qdisc', `no queue discipline limits the rate of ${name}`);
  const remove = `remove it with "tc qdisc del dev ${shellWord(name)} root"`;
  if (slowest.bitsPerSecond === undefined) {
    const message = `${name} has the shaper ${slowest.name}, whose rate aqmd cannot read`;
    return warning('qdisc', message, `${remove}, or keep the rate below its own`);
  }
  const limit = format(slowest.bitsPerSecond);
  const fact = `${slowest.name} on ${name} shapes to ${limit}`;
  if (settings === undefined) return warning('qdisc', fact, `${remove}, or keep the rate under ${limit}`);
  if (peakBitsPerSecond(settings) <= slowest.bitsPerSecond)
    return ok('qdisc', `${fact}, not below ${ourRate(settings)}`);
  return warning(
    'qdisc',
    `${fact}, below ${ourRate(settings)}, ${CONSEQUENCE}`,
    `${remove}, or lower the rate to under ${limit}`,
  );
}
