import { Ecn } from '../aqm/contract.js';
import { UDP_HEADER_BYTES, type UdpFlows } from '../config/scenario-traffic.js';
import type { Random } from '../model/random.js';
import { UdpPace } from './arrivals.js';
import type { Network, Source } from './network.js';
import type { Tally } from './tally.js';

/** Sends at its own pace, whatever becomes of its packets. */
export class UdpSource implements Source {
  wakeAt = Infinity;
  private readonly id: number;
  private readonly host: number;
  private readonly hash: number;
  private readonly pace: UdpPace;
  /** So many deliveries bring nothing new. */
  private copiesInLink = 0;

  constructor(
    private readonly network: Network,
    private readonly group: UdpFlows,
    random: Random,
    private readonly tally: Tally,
  ) {
    this.pace = new UdpPace(group, random);
    this.wakeAt = this.pace.nextAt;
    this.hash = network.newFlowHash();
    this.host = network.hostOf(group);
    this.id = network.agenda.add(this);
  }

  wake(): void {
    const { arrival } = this.network;
    arrival.id = this.id;
    arrival.frameBytes = this.group.packetSizeBytes;
    arrival.flow = this.hash;
    arrival.host = this.host;
    arrival.ecnCapable = this.group.ecn;
    arrival.ecn = this.group.l4s ? Ecn.ect1 : Ecn.ect0;
    this.tally.offeredPackets++;
    this.network.offer();
    this.pace.advance();
    this.wakeAt = this.pace.nextAt;
  }

  deliver(_part: number, marked: boolean): void {
    this.tally.countDeparture(marked);
    if (this.copiesInLink > 0) this.copiesInLink--;
    else this.tally.deliveredBytes += this.group.packetSizeBytes - UDP_HEADER_BYTES;
  }

  duplicate(): void {
    this.copiesInLink++;
  }

  lose(): void {
    this.tally.droppedPackets++;
  }
}
